"""A chain of formulas as one flat function of floats, with its constants written in.

On a single point, Python's calls and look-ups cost as much as the arithmetic. Rather than keep a second,
merged copy of the formulas, they are run once on `_Term`s, which note each operation instead of doing it.
The operations and their order stay the same, and so does every bit of the result.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any

_FUNCTIONS = {name: getattr(math, name) for name in ("sin", "cos", "sqrt", "atan2", "asinh")}


def _operator(form: str) -> Callable[..., "_Term"]:
    return lambda *operands: _Term(form, operands)


class _Term:
    def __init__(self, form: str, operands: Sequence[Any] = (), log: list["_Term"] | None = None) -> None:
        self.form, self.operands = form, operands
        self.log: list[_Term] = next((one.log for one in operands if isinstance(one, _Term)), log or [])
        self.log.append(self)

    def all(self) -> bool:
        """What `require` asks of an array. Here it becomes a test in the flat function."""
        _Term("if not {}: return general({arguments})", [self])  # not a message
        return True

    def __bool__(self) -> bool:
        raise TypeError("a formula that branches on its point cannot be flattened")  # not a message

    __add__, __radd__ = _operator("({0} + {1})"), _operator("({1} + {0})")
    __sub__, __rsub__ = _operator("({0} - {1})"), _operator("({1} - {0})")
    __mul__, __rmul__ = _operator("({0} * {1})"), _operator("({1} * {0})")
    __truediv__, __rtruediv__ = _operator("({0} / {1})"), _operator("({1} / {0})")
    __lt__, __gt__, __le__ = _operator("({0} < {1})"), _operator("({0} > {1})"), _operator("({0} <= {1})")
    __and__, __abs__ = _operator("({0} and {1})"), _operator("abs({0})")


def flattened(
    formula: Callable[..., Sequence[Any]],
    arguments: Sequence[str],
    result_type: type,
    constant_fields: dict[str, str],
    general: Callable[..., Any],
) -> Callable[..., Any]:
    """A function that fills a `result_type`'s first slots with `formula(*arguments, math)`.

    Anything but floats, and any point that the formula would refuse, is handed to `general`.
    """
    first = _Term(arguments[0])
    inputs = [first, *(_Term(name, log=first.log) for name in arguments[1:])]
    maths = {name: _operator(f"{name}({'{}, ' * (name == 'atan2')}{{}})") for name in _FUNCTIONS}
    results = formula(*inputs, SimpleNamespace(**maths))
    uses = Counter(id(operand) for term in first.log for operand in term.operands)
    uses.update(map(id, results))

    listed = ", ".join(arguments)
    types = " is ".join(f"type({name})" for name in arguments)
    lines = [f"if not {types} is float: return general({listed})"]  # not a message
    texts: dict[int, str] = {}
    for term in first.log:
        text = term.form.format(
            *(texts.get(id(one)) or repr(float(one)) for one in term.operands), arguments=listed
        )
        if text.startswith("if "):
            lines.append(text)
        elif term.operands and uses[id(term)] > 1:
            lines.append(f"t{len(lines)} = {text}")
            text = f"t{len(lines) - 1}"
        texts[id(term)] = text
    values = [*(texts[id(result)] for result in results), *constant_fields]
    fields: Sequence[str] = vars(result_type)["__slots__"]
    lines += [
        "point = new(Result)",
        *(f"point.{field} = {value}" for field, value in zip(fields, values, strict=True)),
    ]

    names = {
        **_FUNCTIONS,
        **constant_fields,
        "general": general,
        "new": object.__new__,
        "Result": result_type,
    }
    source = "\n    ".join([f"def flat({listed}):", *lines, "return point"])  # not a message
    exec(source, names)  # only our own figures get here
    flat: Callable[..., Any] = names["flat"]
    flat.__doc__ = general.__doc__
    return flat
