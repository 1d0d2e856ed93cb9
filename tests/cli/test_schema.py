import json

import pytest
from jsonschema import Draft202012Validator

from softplc import parse_yaml
from softplc.files.packages import shipped
from softplc.machine.json_schema import machine_schema


@pytest.mark.parametrize("kind", ["machine", "device"])
def test_shipped_files_meet_the_schema(cli, kind):
    schema = json.loads(cli("schema", kind).stdout)
    Draft202012Validator.check_schema(schema)
    for name, path in shipped(f"{kind}s").items():
        errors = Draft202012Validator(schema).iter_errors(parse_yaml(path.read_text(), name))
        assert [(name, error.json_path) for error in errors] == []


@pytest.fixture(scope="module")
def validator():
    return Draft202012Validator(machine_schema())


@pytest.mark.parametrize(
    ("text", "valid"),
    [
        ("{extends: wire_fast, include: [a.yaml], devices: {io: {port: 502}}}", True),
        ("blocks: {pump: null, axis.x: {max_speed: 3, period_ms: null}}", True),
        ("blocks: {a: {type: motion.axis, travel: [0, 1]}, s: {type: signal, when: true}}", True),
        ("technology: {condition: C001}", True),
        ("technology: {condishun: C001}", False),
        ("scna: {}", False),
        ("devices: {io: {port: 70000}}", False),
        ("blocks: {a: {type: axle}}", False),
        ("blocks: {axis.x: {max_sped: 3}}", False),
        ("blocks: {a: {type: axis, max_speed: -1}}", False),
        ("blocks: {a: {type: pump, travel: [0, 1]}}", False),
        ("plant: {a: {type: signal, live: true}}", False),
    ],
)
def test_it_takes_variants_and_finds_mistakes(validator, text, valid):
    assert validator.is_valid(parse_yaml(text, "m")) == valid
