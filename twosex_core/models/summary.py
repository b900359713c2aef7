"""A fit in words."""

from twosex_core.models.calibration import TREND, Calibration
from twosex_core.models.estimate import in_words


def summary(fit: Calibration) -> str:
    """Return the estimates with their errors, the measures of fit, and the assumptions."""
    estimate = fit.labelled_estimate()
    options = fit.model.model_dump(exclude_defaults=True)
    options = {k: v for k, v in options.items() if len(str(v)) < 80}
    ageless = fit.female_types and not fit.female_ages.labelled and len(fit.female_ages) == 1
    ages = "No ages" if ageless else f"Women {fit.female_ages}; men {fit.male_ages}"
    lines = [
        f"The {fit.model.kind} function {fit.model.name} {options or ''}".strip(),
        f"{ages}; events in {fit.period:g} year(s)",
        *[f"Types: {fit.female_types}"] * bool(fit.female_types),
        "",
    ]
    if estimate is None or fit.batch.shape:
        params = fit.labelled_params().data_vars.items()
        lines += [
            f"{name}: {array.item():.4g}"
            if not array.ndim
            else f"{name}: {array.size} values from {array.min():.4g} to {array.max():.4g}"
            for name, array in params
            if not str(name).startswith(TREND)
        ]
    else:
        lines += in_words(estimate)
    return "\n".join([*lines, *(f"Note: {note}" for note in fit.assumptions)])
