"""What every view says about an object that it has no form for."""

from trophic.errors import InputError


def no_view(result: object, form: str) -> InputError:
    return InputError(
        f"Cannot make {form} of a {type(result).__name__}. "
        "Pass the result of a verb such as simulate, classify or sweep."
    )
