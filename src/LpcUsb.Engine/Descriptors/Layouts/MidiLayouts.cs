namespace LpcUsb.Descriptors;

/// <summary>The descriptors of a MIDI streaming interface.</summary>
internal static class MidiLayouts
{
    private static Dictionary<byte, Layout> OfInterface { get; } = new()
    {
        [0x01] = Midi("Header", 7, static fields => fields.Bcd("bcdMSC").Number("wTotalLength", 2)),
        [0x02] = Midi("IN Jack", 6, static fields => fields.Jack().StringIndex("iJack")),
        [0x03] = Midi("OUT Jack", 7, static fields => fields.Jack().Pins().StringIndex("iJack")),
        [0x04] = Midi("Element", 10, static fields => fields
            .Number("bElementID").Pins().Number("bNrOutputPins").Number("bInTerminalLink").Number("bOutTerminalLink")
            .Bitmap("bmElementCaps", (int)fields.Number("bElCapsSize").Last,
                "Custom", "Clock", "Time code", "Machine control", "GM1", "GM2", "GS", "XG", "Effects", "Patch bay", "DLS1", "DLS2")
            .StringIndex("iElement")),
    };

    private static Dictionary<byte, Layout> OfEndpoint { get; } = new()
    {
        [0x01] = Midi("Endpoint", 4, static fields => fields
            .Number("bNumEmbMIDIJack").Times(static jack => jack.Number("baAssocJackID"))),
        [0x02] = Midi("2.0 Endpoint", 4, static fields => fields
            .Number("bNumGrpTrmBlock").Times(static block => block.Number("baAssoGrpTrmBlkID"))),
    };

    public static Layout? For(byte type, byte subtype) =>
        (type == DescriptorCode.ClassInterface ? OfInterface : OfEndpoint).Find(subtype);

    private static Layout Midi(string name, int size, Action<FieldReader> body) => Layout.OfSubtype("MIDI " + name, size, body);

    private static FieldReader Jack(this FieldReader fields) =>
        fields.Choice("bJackType", 1, null, "Embedded", "External").Number("bJackID");

    private static FieldReader Pins(this FieldReader fields) =>
        fields.Number("bNrInputPins").Times(static pin => pin.Number("baSourceID").Number("baSourcePin"));
}
