"""The manual's examples run and print what it says, and every recipe of the cookbook works."""

import re
import tomllib

import numpy as np
import pytest

import forecaster
from forecaster import examples
from tests.support import project, small
from tools import reference
from tools.manual import BLOCKS, DOCS, follow

TEXTS = {page.stem: page.read_text(encoding="utf-8") for page in sorted(DOCS.glob("*.md"))}
FOLLOWED = [name for name, text in TEXTS.items() if re.search(r"(?m)^```(sh|python)$", text)]
RECIPES = {
    recipe.splitlines()[0]: BLOCKS.findall(recipe)
    for recipe in TEXTS["cookbook"].split("\n### ")[1:]
}


def words(text):
    return " ".join(text.replace("\\", "/").split())


@pytest.mark.parametrize("name", FOLLOWED)
@pytest.mark.slow
def test_a_page_prints_what_it_shows(name, tmp_path):
    shown = follow(DOCS / f"{name}.md", tmp_path)
    assert shown
    for passage, printed in shown:
        assert words(passage) in words(printed), printed


def test_the_keys_on_the_page_of_inputs_are_accepted():
    for _, _, text in BLOCKS.findall(TEXTS["inputs"]):
        assert small(tomllib.loads(text)).name == "Small"


def test_links_lead_somewhere():
    for text in [*TEXTS.values(), (DOCS.parent / "README.md").read_text(encoding="utf-8")]:
        for file, heading in re.findall(r"\]\((?:docs/)?([\w/]+\.\w+)(?:#([\w-]+))?\)", text):
            assert (DOCS / file).exists(), file
            if heading:
                headings = re.findall(r"(?m)^#+ (.*)", TEXTS[file.removesuffix(".md")])
                assert heading in [
                    re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings
                ]


def outcome(folder, keys):
    """A recipe's tables replace the starter's, and its benefits replace those of the same cause."""
    study = tomllib.loads((folder / "study.toml").read_text(encoding="utf-8"))
    del study["alternatives"], study["risks"]
    general = keys.get("tiers", {}).get("general", {})
    causes = {benefit["on"] for benefit in general.get("benefits", ())}
    kept = [b for b in study["tiers"]["general"]["benefits"] if b["on"] not in causes]
    general["benefits"] = kept + general.get("benefits", [])
    study["tiers"]["general"] |= general
    study["economy"]["today"] = {"yields": {10: "4.2%"}}
    for section, values in keys.items():
        if section in ("economy", "portfolio"):
            study[section] = values
        else:
            study[section] = (
                values | study[section] if section == "tiers" else study.get(section, {}) | values
            )
    study["projection"] = {"years": 5, "paths": None if "file" in study["economy"] else 20}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        loaded = forecaster.load(study)
    if keys.keys() & {"risks", "stresses", "alternatives"}:
        results = forecaster.run(loaded)
        risks = results.tables.get("stress_risks", results.risks)
        return results.summary["warnings"], risks["value"].to_numpy()
    found = project(loaded)
    figures = [
        found[name].ravel() for name in ("accrued_liability", "employer_cost", "funded_ratio")
    ]
    return forecaster.value(loaded).warnings, np.concatenate(figures)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    examples.copy("starter", folder := tmp_path_factory.mktemp("starter"))
    return [outcome(folder, keys)[1] for keys in ({}, {"risks": {}})]


@pytest.mark.parametrize("recipe", RECIPES)
@pytest.mark.sample(4)
def test_a_recipe_runs_with_no_warning_and_changes_a_result(recipe, plain, tmp_path):
    examples.copy("starter", tmp_path)
    for _, name, text in RECIPES[recipe]:
        if name:
            (tmp_path / name).write_text(text, encoding="utf-8")
    variants = [text for kind, _, text in RECIPES[recipe] if kind == "toml"]
    assert variants
    for text in variants:
        warnings, figures = outcome(tmp_path, tomllib.loads(text))
        assert warnings == []
        assert not any(np.array_equal(figures, other, equal_nan=True) for other in plain)


def test_the_reference_is_current():
    assert reference.FILE.read_text(encoding="utf-8") == reference.reference(), "run make reference"
