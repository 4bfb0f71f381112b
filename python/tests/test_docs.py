import doctest
import inspect

import pytest

import mergemill
from mergemill import _options, _template


def test_the_manual(run_examples):
    run_examples(lambda section: not section.startswith("Spark"))


@pytest.mark.parametrize("module", [mergemill, _template])
def test_docstrings(module):
    failed, attempted = doctest.testmod(module)
    assert (failed, attempted > 0) == (0, True)


def test_each_option_is_both_declared_and_checked():
    assert inspect.get_annotations(mergemill.Options).keys() == _options._TYPES.keys()
