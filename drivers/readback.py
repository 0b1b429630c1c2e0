"""Ask a device whether it is still set as we set it. Somebody else may have changed it."""

from collections.abc import Awaitable, Callable, Hashable, Mapping
from typing import Generic, TypeVar

from daq.driver import Context, NoReply

K = TypeVar("K", bound=Hashable)
V = TypeVar("V")

_SILENCES = 3  # after so many, a question that was never answered is not asked again


class ReadBack(Generic[K, V]):
    def __init__(
        self,
        wanted: Mapping[K, V],
        read: Callable[[K], Awaitable[V | None]],
        set_up: Callable[[], Awaitable[None]],
        context: Context,
        name: Callable[[K], str] = str,
        *,
        is_exact: bool = False,
    ) -> None:
        """`read` gives None for a setting that the device refuses to tell.

        `is_exact` is for a protocol that refuses at once, and has one spelling for each value.
        """
        self._wanted, self._read, self._set_up = dict(wanted), read, set_up
        self._report, self._name = context.report, name
        self._confirmed: set[K] = set()
        self._untold: set[K] = set()
        self._is_exact, self._silences = is_exact, 0

    async def changed(self) -> K | None:
        """The first setting that is no longer as it was set."""
        for setting in list(self._wanted):
            try:
                if await self._has_changed(setting):
                    return setting
            except NoReply:
                if setting in self._confirmed:
                    raise
                self._silences += 1
                if self._silences >= _SILENCES:
                    self._give_up([each for each in self._wanted if each not in self._confirmed])
                return None  # after a silence the set-up is sent again anyway
        return None

    async def _has_changed(self, setting: K) -> bool:
        found = await self._read(setting)
        if setting in self._confirmed:
            return found != self._wanted[setting]
        if found is None:
            if self._is_exact:  # it may only be starting, and to ask again costs little
                self._say_untold([setting])
            else:
                self._give_up([setting])
            return False
        if found != self._wanted[setting]:
            # A device may round a setting or spell it otherwise. Then setting it changes nothing.
            await self._set_up()
            if (again := await self._read(setting)) != found:
                self._accept(setting, again)
                return True
            if self._is_exact:
                message = "does not keep what we write, so its values may be wrong. Is it locked?"
                self._report("setup-error", f"{self._name(setting)} {message}")
        self._accept(setting, found)
        return False

    def _accept(self, setting: K, value: V | None) -> None:
        if value is not None:
            self._wanted[setting], self._silences = value, 0
            self._confirmed.add(setting)

    def _give_up(self, settings: list[K]) -> None:
        for setting in settings:
            del self._wanted[setting]
        self._say_untold(settings)

    def _say_untold(self, settings: list[K]) -> None:
        names = ", ".join(self._name(each) for each in settings[:5] if each not in self._untold)
        self._untold.update(settings)
        if names:
            cost = "so we cannot notice if somebody changes that"
            self._report("setup-error", f"it does not tell us {names}, {cost}.")
