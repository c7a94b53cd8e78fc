"""What a user may state about a file that the file itself does not show."""

from dataclasses import dataclass

from agents.errors import InputError


@dataclass(frozen=True)
class Hints:
    """`where` leads the name of each in a message: "population." for a key, "--" for a flag."""

    decimal: str | None = None
    sheet: str | int | None = None
    encoding: str | None = None
    where: str = "--"

    def __post_init__(self) -> None:
        try:
            b"age,wage".decode(self.encoding or "utf-8", "replace")
        except (LookupError, ValueError):
            raise InputError(
                f"{self.where}encoding: {self.encoding!r} is not known. Give one such as cp1251."
            ) from None

    def mend(self, name: str, value: str) -> str:
        if self.where == "--":
            return f"Add --{name} {value}"
        return f"Set {self.where}{name} = {value}"


NO_HINTS = Hints()
