import doctest
import inspect

import pytest

import critnode


@pytest.mark.parametrize("name", critnode.__all__)
def test_the_examples_of_a_public_name_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public, runner = getattr(critnode, name), doctest.DocTestRunner(verbose=False)
    for examples in doctest.DocTestFinder().find(public, name, globs={"critnode": critnode}):
        runner.run(examples)
    assert not runner.failures
    assert runner.tries or inspect.isclass(public), "a public function needs an example"
