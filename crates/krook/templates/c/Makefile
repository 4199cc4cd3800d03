CFLAGS ?= -O2 -Wall -Wextra

LIBRARY_FILE: scheme.c krook.h
	$(CC) -std=c11 $(CFLAGS) -fPIC -shared -o $@ scheme.c -lm

clean:
	rm -f LIBRARY_FILE

.PHONY: clean
