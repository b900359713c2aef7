"""Compares two descriptions made by `surface`. Additions pass; what breaks a caller does not."""


def breaks(released, current):
    """Return a sentence for each change that could break a program written for the release."""
    return [
        f"{name}: {change}"
        for name, old in released.items()
        for change in (_of_entry(old, current[name]) if name in current else ["it is gone"])
    ]


def _of_entry(old, new):
    yield from (f"{each} is gone" for each in old.get("has", ()) if each not in new.get("has", ()))
    for method in sorted({*new.get("abstract", ())} - {*old.get("abstract", ())}):
        yield f"subclasses must now define {method}"
    if old.get("kind") != new.get("kind"):
        yield f"its kind was {old.get('kind')}"
    if "parameters" not in old:
        return
    if "parameters" not in new:
        yield "it can no longer be called"
        return
    before, after = old["parameters"], new["parameters"]
    # A parameter that could only be given by position may gain a name.
    by_place = {f"argument {p['position'] + 1}": n for n, p in after.items() if "position" in p}
    now = {name: by_place.get(name, name) for name in before}
    for name, about in before.items():
        changes = _of_parameter(about, after[now[name]]) if now[name] in after else ["is gone"]
        yield from (f"{name} {change}" for change in changes)
    for name, about in after.items():
        if name not in now.values() and "default" not in about:
            yield f"{name} is new and required"


def _of_parameter(old, new):
    for key in ("position", "default", "values"):
        if key in old and (key not in new or old[key] != new[key]):
            yield f"had the {key} {old[key]!r}, and now has {new.get(key, 'none')!r}"
    if "choices" in new:
        lost = [choice for choice in old.get("choices", ()) if choice not in new["choices"]]
        yield from (f"no longer takes {choice!r}" for choice in lost)
