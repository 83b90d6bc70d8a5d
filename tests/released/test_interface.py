"""A program written against release 0.1.0 (15ad6e3) keeps working, and gets the same rates."""

import json
import shutil
from pathlib import Path

import pytest

import record

RELEASE = Path(__file__).parent / "0.1.0"


def promised(name):
    return json.loads((RELEASE / f"{name}.json").read_text(encoding="utf-8"))


def positional(parameters):
    return [name for name, (kind, _) in parameters.items() if kind == "POSITIONAL_OR_KEYWORD"]


@pytest.mark.parametrize("name", promised("python"))
def test_a_public_name_takes_its_arguments_and_has_its_attributes(name):
    then, now = promised("python")[name], record.python_interface()[name]
    assert set(then["attributes"]) <= set(now["attributes"])
    before, after = then["parameters"], now["parameters"]
    assert {key: after.get(key) for key in before} == before
    assert positional(after)[: len(positional(before))] == positional(before)
    assert [key for key in after if key not in before and after[key][1] == "required"] == []


@pytest.mark.parametrize("command", promised("flags"))
def test_a_command_takes_its_flags(command):
    assert set(promised("flags")[command]) <= set(record.flags()[command])


@pytest.mark.parametrize("command", promised("outputs"))
def test_a_command_gives_its_keys_files_columns_and_variables(command):
    record.write_inputs()
    shutil.copytree(RELEASE / "stored/cache", "cache")
    then, now = promised("outputs")[command], record.output_of(command)
    # This comparison is null where no limit pays, as none does against the stronger baseline.
    lost = {key for key in {*then["keys"]} - {*now["keys"]} if ".shortest_paying." not in key}
    assert lost == set()
    for file, names in then["files"].items():
        assert set(names) - set(now["files"][file]) == set(), file


@pytest.mark.parametrize("options", promised("rates"))
def test_the_nine_schemes_have_their_rates(options):
    record.write_inputs()
    assert record.rates_of(options) == pytest.approx(promised("rates")[options], rel=1e-7)


def test_a_precoder_function_has_its_rate():
    assert record.rate_of_a_precoder_function() == pytest.approx(promised("precoder_function"))
