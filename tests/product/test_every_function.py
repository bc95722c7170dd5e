"""What holds for every computing function, on exact data and on floats."""

import contextlib
import dataclasses
import decimal
import inspect
import pickle
import random
import re

import flint
import mpmath
import numpy as np
import pytest
from product.public_calls import CALLS, call_of, look_up
from sympy.printing.printer import Printer

import hybridpoly as hp

every_function = pytest.mark.parametrize("name", CALLS)
both_kinds = pytest.mark.parametrize("floats", [False, True], ids=["exact", "floats"])


def keywords_of(name):
    return inspect.signature(look_up(name)).parameters


def is_ours(result):
    """False for plain numbers, arrays and SymPy matrices."""
    return type(result).__module__.startswith("hybridpoly")


def global_state():
    _, key, *position = np.random.get_state()
    return {
        "precision": (mpmath.mp.prec, mpmath.iv.prec, flint.ctx.prec, decimal.getcontext().prec),
        "flint": (flint.ctx.cap, flint.ctx.threads, flint.ctx.pretty, flint.ctx.unicode),
        "random": (random.getstate(), key.tobytes(), position),
        "printing": (np.get_printoptions(), dict(Printer._global_settings), mpmath.mp.pretty),
        "errors": np.geterr(),
    }


@every_function
@both_kinds
def test_explain_agrees_with_the_result(name, floats):
    function, args, keywords = call_of(name, floats)
    for path in ("auto", "exact", "numeric"):
        try:
            how = hp.explain(function, *args, **keywords, path=path)
        except hp.InputError as refusal:
            assert path != "auto"
            with pytest.raises(hp.InputError, match=re.escape(str(refusal))):
                function(*args, **keywords, path=path)
            continue
        assert path in ("auto", how.path)
        result = function(*args, **keywords, path=path)
        if is_ours(result):
            assert result.how == how
        if "method" in keywords_of(name):
            named = hp.explain(function, *args, **keywords, path=path, method=how.method)
            assert (named.path, named.method) == (how.path, how.method)


@every_function
@both_kinds
def test_the_result_pickles_prints_and_has_latex(name, floats):
    function, args, keywords = call_of(name, floats)
    result = function(*args, **keywords)
    restored = pickle.loads(pickle.dumps(result))
    assert repr(restored) == repr(result) == repr(function(*args, **keywords))
    assert " at 0x" not in repr(result) + str(result)
    for part in [result, *result] if isinstance(result, tuple | hp.Cases) else [result]:
        if is_ours(part):
            latex = part._repr_latex_()
            assert latex[0] == latex[-1] == "$"
            assert latex.count("{") == latex.count("}")
            assert latex.count(r"\left") == latex.count(r"\right")
            with pytest.raises((dataclasses.FrozenInstanceError, AttributeError)):
                part.how = None
    if is_ours(result):
        assert restored.how == result.how


@every_function
@both_kinds
def test_a_call_changes_neither_global_state_nor_its_input(name, floats):
    function, args, keywords = call_of(name, floats)
    options = [{}, {"digits": 30}] if "digits" in keywords_of(name) else [{}]
    given = repr((args, keywords))
    # Unusual precisions, so that a reset to the default shows too.
    with mpmath.workprec(77), flint.ctx.workprec(91):
        before = global_state()
        for extra in options:
            repr(function(*args, **keywords, **extra))
        assert global_state() == before
    assert repr((args, keywords)) == given


@pytest.mark.parametrize(
    ("keyword", "value"),
    [
        ("path", "fast"),
        ("method", "fast"),
        ("tol", -1e-9),
        ("tol", 2),
        ("tol", "1e-9"),
        ("digits", 0),
        ("digits", 20.5),
        ("x", "x"),
    ],
)
def test_a_bad_keyword_is_refused_everywhere(keyword, value):
    accepted = []
    for name in CALLS:
        if keyword == "path" or keyword in keywords_of(name):
            function, args, keywords = call_of(name)
            with contextlib.suppress(hp.InputError):
                function(*args, **keywords, **{keyword: value})
                accepted.append(name)
    assert not accepted


@every_function
def test_common_keywords_choose_alike(name):
    function, args, keywords = call_of(name)
    usual = hp.explain(function, *args, **keywords)
    assert usual.path == "exact" or "numeric by nature" in usual.reason
    assert keywords_of(name)["path"].kind is inspect.Parameter.KEYWORD_ONLY
    if "tol" in keywords_of(name):
        assert hp.explain(function, *args, **keywords, tol=1e-9).path == "numeric"
    if "digits" in keywords_of(name):
        assert hp.explain(function, *args, **keywords, digits=30).path == usual.path
