import sys

import pytest

import hffsbench
from hffsbench import InputError, solve
from hffsbench.methods.spec import parse_spec


@pytest.mark.parametrize(
    ("spec", "label"),
    [
        ("prtta:alpha=12.0", "prtta"),
        ("PRTTa: alpha = 8.0", "prtta:alpha=8"),
        ("atc:b=0.50,k=2", "atc:b=0.5"),
        ("atc:b=1,k=1e0", "atc:k=1,b=1"),
        ("multipass:rule=atc:b=1;k=2,passes=9", "multipass:rule=atc:b=1"),
        ("search:seed=3,seconds=2.0", "search:seconds=2,seed=3"),
    ],
)
def test_a_label_holds_what_differs_from_the_defaults(spec, label):
    assert parse_spec(spec).label == parse_spec(label).label == label


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("prta", 'Did you mean "prtta"'),
        ("prtta:alfa=1", 'no parameter "alfa". Did you mean "alpha"'),
        ("spt:k=1", "It takes none"),
        ("atc:k=0", "k must be at least"),
        ("atc:k=nan", "finite"),
        ("atc:k=two", "must be a number"),
        ("atc:k", "name=value"),
        ("atc:k=1,k=2", "twice"),
        ("search:iterations=1.5", "whole number"),
        ("search:seconds=0", "above 0"),
        ("neh:form=full", 'cannot be "full"'),
        ("multipass:rule=search", "not a dispatching rule"),
    ],
)
def test_a_wrong_spec_says_what_is_wrong(four_jobs, spec, message):
    with pytest.raises(InputError, match=message):
        solve(four_jobs, spec)


def test_a_missing_extra_says_how_to_install_it(four_jobs, monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools", None)
    with pytest.raises(InputError, match=r'pip install "\.\[cpsat\]"'):
        solve(four_jobs, "cpsat")


@pytest.mark.parametrize("text", ["edd,k=3", "1.10", " ", '"', "a\nb", "007", ""])
def test_texts_that_differ_have_labels_that_differ_and_read_back(text):
    @hffsbench.method
    def mine(instance, order=None, k=0):
        pass

    spec = parse_spec(mine, {"order": text})
    assert spec.parameters == parse_spec(spec.label).parameters == {"order": text, "k": 0}
