"""The sentence for each `errors.Reason`. The mathematics finds a reason, and only this layer puts it into words."""

from thirdquant_sym.wording import dynamics, model, moments, momentum, preparation, response, steady, sums  # noqa: F401 - each registers its reasons
