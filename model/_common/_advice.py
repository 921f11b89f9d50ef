"""The interface through which reports and warnings learn about a decoder family."""


class Advice:
    """What to tell the user about one decoder. This base class has nothing to say."""

    def facts(self) -> dict[str, str]:
        """Return the lines that describe the decoder in `plan`, the data sheet and the reports.

        The keys are the lines' labels.
        """
        return {}

    def caution(self) -> str | None:
        """Return a warning, with its fix, if an option is likely to cost many frame errors."""
        return None

    def model_only(self) -> str | None:
        """Return the reason, with its fix, if an option rules out a hardware core."""
        return None

    def ineffective_options(self) -> dict[str, str]:
        """Return the options whose value changes nothing in this decoder, each with the reason.

        A reason completes the sentence "The option has no effect, since ...".
        """
        return {}
