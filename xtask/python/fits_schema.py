"""Check TOML files against a JSON Schema: python fits_schema.py SCHEMA CASE..."""

import json
import sys
import tomllib
from pathlib import Path

from jsonschema import Draft7Validator

if __name__ == "__main__":
    schema = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    Draft7Validator.check_schema(schema)
    faults = [
        f"{case}: {fault.json_path}: {fault.message}"
        for case in sys.argv[2:]
        for fault in Draft7Validator(schema).iter_errors(
            tomllib.loads(Path(case).read_text(encoding="utf-8"))
        )
    ]
    sys.exit("\n".join(faults) or None)
