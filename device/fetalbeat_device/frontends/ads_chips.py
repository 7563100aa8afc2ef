"""How the ADS129x families differ. All run at 500 Hz from their own reference, with DC lead-off.

Channels count from 1. The chips of a family differ only in how many they have.

`reference` says how the reference electrode reaches the channels: wired to their negative "inputs",
through an ADS1299's pin "srb1", or from IN2N through an ADS1298's Wilson terminal, "wct".
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    Registers = list[tuple[int, int]]

_CHANNEL_OFF = 0x81  # powered down, inputs shorted


class Ads1292:
    scale = 31510  # counts per code times 65536, at 2.42 V and gain 6

    def channels_by_id(self, code: int) -> int:
        """0 for a chip of another family."""
        return 2 if code & 0xDF == 0x53 else 0  # the ADS1292R passes too

    def lead_off_bits(self, channel: int, reference: str) -> int:
        """Those of either electrode, in the status word."""
        return 0x006000 << 2 * channel

    def registers(self, channels: "list[int]", fitted: int, reference: str) -> "Registers":
        electrodes = sum(3 << 2 * channel - 2 for channel in channels)
        return [
            (0x01, 0x02),  # CONFIG1: 500 Hz
            (0x02, 0xE0),  # CONFIG2: lead-off comparators and reference on
            (0x03, 0x10),  # LOFF: 6 nA DC
            (0x04, 0x00 if 1 in channels else _CHANNEL_OFF),  # CH1SET: gain 6
            (0x05, 0x00 if 2 in channels else _CHANNEL_OFF),  # CH2SET
            (0x06, 0x20 | electrodes),  # RLD_SENS: drive on
            (0x07, electrodes),  # LOFF_SENS
            (0x09, 0x02),  # RESP1: no respiration current
            (0x0A, 0x07),  # RESP2: drive referred to mid-supply
        ]


class Ads1298(Ads1292):
    scale = 31250  # at 2.4 V and gain 6
    id, id_mask = 0x90, 0xBC  # the chips with an R pass too
    config1, config3, loff, channel = 0x86, 0xCC, 0x03, 0x00

    def channels_by_id(self, code: int) -> int:
        return (4, 6, 8, 0)[code & 3] if code & self.id_mask == self.id else 0

    def lead_off_bits(self, channel: int, reference: str) -> int:
        return 0x000800 << channel | _on_reference(1 << channel - 1, reference) << 4

    def registers(self, channels: "list[int]", fitted: int, reference: str) -> "Registers":
        used = sum(1 << channel - 1 for channel in channels)
        negative = _on_reference(used, reference)
        settings = [
            (0x01, self.config1),  # CONFIG1: high resolution, 500 Hz
            (0x03, self.config3),  # CONFIG3: reference on; drive on, referred to mid-supply
            (0x04, self.loff),  # LOFF: 6 nA DC
            (0x0D, used),  # RLD_SENSP
            (0x0E, negative or used),  # RLD_SENSN, which listens behind the switch to SRB1
            (0x0F, used),  # LOFF_SENSP
            (0x10, negative),  # LOFF_SENSN, which listens at the pins
            (0x17, 0x02),  # CONFIG4: lead-off comparators on
        ]
        for channel in range(1, fitted + 1):
            settings.append((0x04 + channel, self.channel if channel in channels else _CHANNEL_OFF))
        if reference == "srb1":
            settings.append((0x15, 0x20))  # MISC1
        if reference == "wct":
            settings += [(0x18, 0x0B), (0x19, 0xDB)]  # WCT1 and WCT2: all three amplifiers on IN2N
        return settings


class Ads1299(Ads1298):
    scale = 29297  # at 4.5 V and gain 12
    id, id_mask = 0x1C, 0x1C  # the top bits are the revision
    config1, config3, loff, channel = 0x95, 0xEC, 0x00, 0x50


def _on_reference(used: int, reference: str) -> int:
    """A bit for each negative input that the reference electrode is wired to."""
    return 0 if reference == "srb1" else 2 if reference == "wct" else used


def family_of(name: str) -> Ads1292:
    """The digit after "ads129" tells."""
    return {"2": Ads1292, "9": Ads1299}.get(name[6], Ads1298)()
