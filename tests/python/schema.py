"""Usage: schema.py SCHEMA PATH. Validates a deck, or all those under a folder."""

import json
import sys
import tomllib
from pathlib import Path

import jsonschema

schema, path = json.loads(Path(sys.argv[1]).read_text()), Path(sys.argv[2])
kind = jsonschema.validators.validator_for(schema)
kind.check_schema(schema)
for deck in path.rglob("*.toml") if path.is_dir() else [path]:
    for error in kind(schema).iter_errors(tomllib.loads(deck.read_text())):
        sys.exit(f"{deck}: {error.message}")
