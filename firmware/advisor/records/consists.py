"""A release's consists, and the driver's choice on flash. Only a release with several has this."""

from advisor.compat import TYPE_CHECKING
from advisor.records.store import Store

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# The consist's key, the release that it was confirmed in, and after a change the train's place.
# The key comes from its name, so it is found again in another release's list.
NOTE = "consist"
NONE = -1


class Consists:
    """They are counted from 0 here, and from 1 for people. The heap has only the running one's
    tables, so a change takes a restart.
    """

    whereabouts: "Callable[[], list[int]]"  # the advisor sets this

    def __init__(self, store: Store, listed: "Any", release: int) -> None:
        self._store, self._release = store, release
        self._keys = [each["key"] for each in listed]
        self.names = [each["sent"].encode() for each in listed]
        self.running = 0
        self.confirmed = False
        self.chosen = NONE  # from its confirmation until it is saved
        self.place: list[int] = []  # where the train stood when it was changed
        self.blind_ms = 0  # since then

    def recall(self, confirmed: bool, changed: bool) -> None:
        """At the start: whether the run before this was confirmed, or else ended in a change."""
        note = self._store.recall(NOTE) or []
        if len(note) < 2 or note[0] not in self._keys:
            return
        self.running = self._keys.index(note[0])
        if note[1] == self._release and (confirmed or changed):
            self.confirmed = True
            self.place = note[2:] if changed else []

    def save(self) -> bool:
        """Returns whether a restart is due. A change that the flash refuses is not made."""
        chosen, self.chosen = self.chosen, NONE
        changes = chosen != self.running
        place = self.whereabouts() if changes else []
        return self._store.keep(NOTE, self._keys[chosen], self._release, *place) and changes
