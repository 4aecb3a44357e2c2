import csv
import json

import pytest

import netbound
from netbound.bounds.published import ROWS
from tests.support import INSTANCES, SHARED, needs_shared


@pytest.fixture(scope="module")
def rows():
    return {row.computed.name: row for row in netbound.reproduce()}


@needs_shared
def test_every_reference_and_published_value(rows):
    with open(SHARED / "paper" / "results.csv") as file:
        references = list(csv.DictReader(file))
    assert len(references) == 40
    for reference in references:
        row, quantity = rows[reference["problem"]], reference["quantity"]
        if quantity == "exact":
            file = next(published.file for published in ROWS if published.name == reference["problem"])
            result = netbound.estimate(netbound.load(INSTANCES / file), exact=True)
            value, solves = result.mean, result.samples
        else:
            bound = row.computed.bounds.get(quantity)
            value, solves = row.value(quantity), bound.solves if bound else 1
        assert value == pytest.approx(float(reference["reference"]), rel=1e-9)
        assert (solves, row.computed.random_links) == (int(reference["solves"]), int(reference["random_links"]))
        assert row.published.get(quantity) == (float(reference["published"]) if reference["published"] else None)
        assert row.roles.get(quantity, "") == reference["role"]


def test_the_predicted_bounds_are_within_one_percent_of_the_published_ones(rows):
    deviations = [row.deviation(key) for row in rows.values() for key, role in row.roles.items() if role == "predicted"]
    assert len(deviations) == 10 and 0 < max(map(abs, deviations)) < 0.01


def test_the_papers_own_figures_fit_its_formula(rows):
    weight = float(
        max(link.capacity.low_weight for link in netbound.load(INSTANCES / "transportation-3.yaml").random_links)
    )
    published = rows["Trans.3"].published
    assert weight * published["greatest"] + (1 - weight) * published["least"] == published["initial"]


def test_the_output_says_what_the_data_is(run):
    table = run("reproduce").stdout
    assert all(word in table for word in ("RECONSTRUCTION", "fitted", "predicted", "unreachable", "126,671.59"))
    first = json.loads(run("reproduce", "--format", "json").stdout)[0]
    assert (first["data"], first["published"]["initial"], first["roles"]["jensen"]) == (
        "reconstruction",
        126671.59,
        "fitted",
    )
