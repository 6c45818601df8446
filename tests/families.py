"""Random model families for property tests."""

import itertools

from hypothesis import strategies as st


@st.composite
def families(draw, rules=True):
    entities, numbers = {}, itertools.count()

    def entity(depth):
        name = f"E{next(numbers)}"
        body = entities[name] = {}
        if draw(st.integers(0, 3)) == 0:
            body["parameters"] = {f"p{name}": [1, 2]}
            if draw(st.booleans()):
                body["conditions"] = [f"p{name} <= top"]
        for key in ("aspects", "multi_aspects") if depth else ():
            for n in range(draw(st.integers(0, 1 + (key == "aspects")))):
                body.setdefault(key, {})[f"{key[0]}{n}{name}"] = aspect(key, depth)
        for n in range(draw(st.sampled_from([0, 0, 1, 1, 2])) if depth else 0):
            kinds = [entity(depth - 1), "none" if draw(st.integers(0, 2)) == 0 else entity(0)]
            ruled = dict(zip(kinds, ["top == 1", "top == 2"], strict=True))
            body.setdefault("specializations", {})[f"s{n}{name}"] = draw(
                st.sampled_from([kinds, kinds, ruled if rules else kinds])
            )
        return name

    def aspect(key, depth):
        if key == "aspects":
            return {"parts": [entity(depth - 1)]}
        copies = draw(st.sampled_from(["same", "distinct", "unordered"]))
        count = draw(st.sampled_from([2, [0, 1, 2], [3, 1], "=top" if rules else 1]))
        return {"of": entity(depth - 1), "count": count, "copies": copies}

    root = entity(2)
    conditions = draw(st.sampled_from([[], [f"count({list(entities)[-1]}) <= top - 1"]]))
    return {
        "root": root,
        "entities": entities,
        "parameters": {"top": [1, 2]},
        "conditions": conditions,
    }
