"""What is not known exactly."""

from dataclasses import astuple, dataclass, fields


@dataclass(frozen=True, kw_only=True)
class Uncertainty:
    """It is false if all is known. Each range is a share."""

    power: float = 0.0  # A sensor's true draw is its stated one times a fixed factor within 1 ± this.
    level: float = 0.0  # A reading is off by up to this much of the capacity.
    travel: float = 0.0  # A leg takes up to this much more time and energy.
    report_every: float = 0.0  # s between the sensors' reports; 0 if each is known at every moment

    def __post_init__(self) -> None:  # The compiled engine takes no NumPy numbers.
        for each in fields(self):
            object.__setattr__(self, each.name, float(getattr(self, each.name)))

    def __bool__(self) -> bool:
        return any(astuple(self))

    @property
    def is_random(self) -> bool:
        """Whether the seed changes what happens."""
        return bool(self.power or self.level or self.travel)

    @property
    def hides_sensors(self) -> bool:
        """Whether levels and draws are known only from readings."""
        return bool(self.power or self.level or self.report_every)


EXACT = Uncertainty()
