/* A scheme without physics, for tests of the host. Each node changes by itself, so ranks exchange nothing:
 *
 *     q <- q + dt cos(u + x + 2y + 3z + k)    for each component k of (u, v, w, p)
 *
 * It fails if the host's grid breaks the ABI's promises. Macros give it faults, or take functions away. */

#include "krook.h"

#include <math.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#ifndef ROW_CUT
#define ROW_CUT 256
#endif

/* The components that are in the state vector. */
#ifndef IN_VECTOR
#define IN_VECTOR 4
#endif

typedef struct {
    const KrookGrid *grid;
    uint64_t nodes;
    double dt;
    double (*q)[4];
} State;

static int is_own(const State *s, uint64_t n) { return !(s->grid->cells[n] & KROOK_CELL_HALO); }
static int is_fluid(const State *s, uint64_t n) { return is_own(s, n) && s->grid->cells[n]; }

/* Gives a node's indices in the whole grid, and returns its number there. */
static uint64_t locate(const KrookGrid *g, uint64_t n, uint64_t index[3]) {
    const uint64_t *whole = g->whole[0] ? g->whole : g->shape;
    for (int a = 0; a < 3; n /= g->shape[a++]) index[a] = (g->offset[a] + n % g->shape[a]) % whole[a];
    return index[0] + whole[0] * (index[1] + whole[1] * index[2]);
}

static double phase(const KrookGrid *g, uint64_t n) {
    uint64_t i[3];
    locate(g, n, i);
    return g->spacing * (i[0] + 2.0 * i[1] + 3.0 * i[2]);
}

static int is_as_promised(const KrookProblem *problem) {
    const KrookGrid *g = problem->grids[0];
    if (!g->whole[0]) return 1;
    const KrookGrid *own = problem->shares[g->rank];
    uint64_t start = own->offset[0], end = start + own->shape[0], cut = ROW_CUT;
    if (start && (!cut || start % cut || start + cut > g->whole[0] || problem->periods[0])) return 0;
    if (g->halo[0] != (start ? KROOK_HALO_ALONG_X : 0) || g->offset[0] + g->halo[0] != start) return 0;
    if (g->halo[1] != (end < g->whole[0] ? KROOK_HALO_ALONG_X : 0)) return 0;
    for (uint64_t n = 0; n < g->shape[0] * g->shape[1] * g->shape[2]; n++) {
        int is_halo = 0;
        uint64_t rest = n;
        for (int a = 0; a < 3; rest /= g->shape[a++])
            is_halo |= rest % g->shape[a] - g->halo[2 * a] >= own->shape[a];
        if (is_halo != !!(g->cells[n] & KROOK_CELL_HALO)) return 0;
    }
    return 1;
}

static KrookStatus plan(const KrookHost *host, const KrookProblem *problem, KrookPlan *plan,
                        const KrookSink *figures) {
    plan->max_dt = 0.01;
    return is_as_promised(problem) ? KROOK_OK : KROOK_FAILED;
}

static KrookStatus create(const KrookHost *host, const KrookProblem *problem, void **instance) {
    State *s = *instance = malloc(sizeof(State));
    const KrookGrid *g = problem->grids[0];
    *s = (State){g, g->shape[0] * g->shape[1] * g->shape[2], problem->dt, NULL};
    s->q = calloc(s->nodes, sizeof(*s->q));
    return KROOK_OK;
}

static KrookStatus advance(void *instance, uint64_t steps, KrookOutcome *outcome) {
    State *s = instance;
    for (uint64_t n = 0; n < s->nodes; n++)
        for (uint64_t step = 0; step < steps && is_fluid(s, n); step++)
            for (int k = 0; k < 4; k++) s->q[n][k] += s->dt * cos(s->q[n][0] + phase(s->grid, n) + k);
    return KROOK_OK;
}

static KrookStatus read_field(void *instance, const char *name, const uint64_t *nodes, uint64_t first,
                              uint64_t count, double *values) {
    State *s = instance;
    int size = strcmp(name, "velocity") ? 1 : 3;
    for (uint64_t i = 0; i < count; i++) {
        uint64_t n = nodes ? nodes[i] : first + i;
        if (n >= s->nodes || !is_own(s, n)) return KROOK_FAILED;
        memcpy(values + size * i, s->q[n] + (size == 1 ? 3 : 0), size * sizeof(double));
    }
    return KROOK_OK;
}

static KrookStatus write_field(void *instance, const char *name, const uint64_t *nodes, uint64_t first,
                               uint64_t count, const double *values) {
    State *s = instance;
    if (strcmp(name, "velocity")) return KROOK_ABSENT;
    for (uint64_t i = 0; i < count; i++) {
        uint64_t n = nodes ? nodes[i] : first + i;
        if (is_fluid(s, n)) memcpy(s->q[n], values + 3 * i, 3 * sizeof(double));
#ifdef SPOILS_PRESSURE
        s->q[n][3] = 0;
#endif
    }
    return KROOK_OK;
}

static KrookStatus state_size(void *instance, uint64_t *count) {
    *count = IN_VECTOR * ((State *)instance)->nodes;
    return KROOK_OK;
}

static KrookStatus read_state(void *instance, uint64_t count, double *values) {
    for (uint64_t i = 0; i < count; i++) values[i] = ((State *)instance)->q[i / IN_VECTOR][i % IN_VECTOR];
    return KROOK_OK;
}

static KrookStatus write_state(void *instance, uint64_t count, const double *values) {
#ifndef IGNORES_VECTOR
    for (uint64_t i = 0; i < count; i++) ((State *)instance)->q[i / IN_VECTOR][i % IN_VECTOR] = values[i];
#endif
    return KROOK_OK;
}

/* Each node is a part of the archive. */
static KrookStatus transfer(State *s, const KrookArchive *archive, int is_saving) {
    for (uint64_t n = 0, index[3]; n < s->nodes; n++) {
        uint64_t part = locate(s->grid, n, index);
        uint8_t *bytes = (uint8_t *)s->q[n];
        if (is_own(s, n) && (is_saving ? archive->write(archive->context, "q", part, bytes, sizeof(*s->q))
                                       : archive->read(archive->context, "q", part, bytes, sizeof(*s->q))))
            return KROOK_FAILED;
    }
    return KROOK_OK;
}

static KrookStatus save(void *instance, const KrookArchive *archive) { return transfer(instance, archive, 1); }
static KrookStatus load(void *instance, const KrookArchive *archive) { return transfer(instance, archive, 0); }

static void destroy(void *instance) {
    free(((State *)instance)->q);
    free(instance);
}

static const KrookField VELOCITY = {sizeof(KrookField), "velocity", 3};
static const KrookField PRESSURE = {sizeof(KrookField), "pressure", 1};
static const KrookField *const FIELDS[] = {&VELOCITY, &PRESSURE, NULL};

static const KrookPlugin PLUGIN = {
#ifdef FIRST_RELEASE
    .size = offsetof(KrookPlugin, write_field),
#else
    .size = sizeof(KrookPlugin),
#endif
    .abi_version = KROOK_ABI_VERSION,
    .name = "pointwise",
    .version = "1",
    .discretisation = "grid",
    .dimensions = 1 << 2 | 1 << 3,
    .boundaries = "wall velocity pressure",
    .features = "ranks",
    .fields = FIELDS,
    .plan = plan,
    .create = create,
    .advance = advance,
    .read_field = read_field,
    .save = save,
    .load = load,
    .destroy = destroy,
    .write_field = write_field,
    .state_size = state_size,
    .read_state = read_state,
    .write_state = write_state,
    .row_cut = ROW_CUT,
};

const KrookPlugin *krook_plugin(void) { return &PLUGIN; }
