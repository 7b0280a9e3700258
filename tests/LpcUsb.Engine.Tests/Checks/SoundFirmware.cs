using LpcUsb.Descriptors;
using LpcUsb.Tests.Decoding;
using LpcUsb.Text;
using LpcUsb.Transports.Virtual;
using LpcUsb.Urbs;

namespace LpcUsb.Tests.Checks;

/// <summary>A composite device that keeps every rule: a serial port, a boot keyboard, a disk, a network and DFU.</summary>
internal sealed class SoundFirmware : IVirtualFirmware
{
    public const string Descriptors = """
        12 01 10 02 EF 02 01 40 09 12 01 00 00 01 01 02 03 01  09 02 DC 00 07 01 00 A0 32
        08 0B 00 02 02 02 01 00
        09 04 00 00 01 02 02 01 00  05 24 00 10 01  05 24 01 00 01  04 24 02 06  05 24 06 00 01  07 05 81 03 10 00 01
        09 04 01 00 02 0A 00 00 00  07 05 82 02 40 00 00  07 05 02 02 40 00 00
        09 04 02 00 01 03 01 01 00  09 21 11 01 00 01 22 1B 00  07 05 83 03 08 00 01
        09 04 03 00 02 08 06 50 00  07 05 84 02 40 00 00  07 05 04 02 40 00 00
        08 0B 04 02 02 06 00 00
        09 04 04 00 01 02 06 00 00  05 24 00 10 01  05 24 06 04 05  0D 24 0F 04 00 00 00 00 EA 05 00 00 00  07 05 85 03 10 00 01
        09 04 05 00 00 0A 00 00 00
        09 04 05 01 02 0A 00 00 00  07 05 86 02 40 00 00  07 05 06 02 40 00 00
        09 04 06 00 00 FE 01 01 00  09 21 0B E8 03 00 08 10 01
        """;

    public const string BootLoader = "12 01 00 02 00 00 00 40 09 12 01 00 00 01 01 02 03 01  09 02 1B 00 01 01 00 80 32  "
        + "09 04 00 00 00 FE 01 02 00  09 21 07 E8 03 00 08 10 01";

    // Eight bytes in, and a feature of two.
    private const string Reports = "05 01 09 06 A1 01 15 00 26 FF 00 75 08 09 01 95 08 81 02 09 02 96 02 00 B1 02 C0";
    private const string Bos = "05 0F 21 00 01  1C 10 05 00 DF 60 DD D8 89 45 C7 4C 9C D2 65 9D 9E 64 8A 9F 00 00 03 06 2E 00 21 00";
    private const string Set = "0A 00 00 00 00 00 03 06 2E 00  08 00 01 00 00 00 24 00  08 00 02 00 06 00 1C 00  "
        + "14 00 03 00 57 49 4E 55 53 42 00 00 00 00 00 00 00 00 00 00";

    private readonly PassiveFirmware classes = new();
    private readonly Queue<byte[]> fromDisk = [];
    private bool awaitsReset;
    private byte senseKey;

    /// <summary>What the keyboard's endpoint sends.</summary>
    public byte[] Report { get; set; } = new byte[8];

    /// <summary>Changes the status of each command.</summary>
    public Action<byte[]> Spoil { get; set; }

    public bool ForgivesInvalidCommands { get; set; }

    public byte SenseKeyOfUnknown { get; set; } = 5;

    public byte[] Capacity { get; set; } = [0, 0, 0, 15, 0, 0, 2, 0];

    /// <summary>The SCSI commands that it has had.</summary>
    public HashSet<byte> Commands { get; } = [];

    public ScriptedDevice Plug(string descriptors = Descriptors)
    {
        var store = new DescriptorStore();
        store.Add(DescriptorStore.RequestFor(DescriptorCode.HidReport, 0, 2), Hex.Parse(Reports));
        var address = DescriptorStore.EncodeString("02AABBCCDDEE");
        store.Add(DescriptorStore.RequestFor(DescriptorCode.String, 4, DescriptorStore.English), address);
        if (descriptors != BootLoader)
        {
            store.Add(DescriptorStore.RequestFor(DescriptorCode.Bos), Hex.Parse(Bos));
            store.Add(DescriptorStore.RequestFor(DescriptorCode.String, 0xEE), Hex.Parse(Samples.OsString));
        }

        var board = new ScriptedDevice(descriptors, store, this);
        return board.On("02 01 0000 0084", clear => (UsbdStatus.Success, awaitsReset ? [] : board.Virtual.State.Answer(clear)));
    }

    public byte[] Control(VirtualDevice device, SetupPacket setup, byte[] data)
    {
        if (setup is { RequestTypeByte: 0x21, Request: 0xFF })
        {
            Restart();
        }

        return (setup.RequestTypeByte, setup.Request, setup.Index) switch
        {
            (0xA1, HidRequests.GetReport, 2) => new byte[setup.Value == 0x0100 ? 8 : 2],
            (0xC0, 0x20, 4) => Hex.Parse(Samples.CompatibleIds),
            (0xC0, 0x21, 7) => Hex.Parse(Set),
            _ => classes.Control(device, setup, data),
        };
    }

    public ArraySegment<byte>? Send(VirtualDevice device, byte endpoint)
    {
        var packet = endpoint == 0x83 ? Report : endpoint == 0x84 && fromDisk.TryDequeue(out var next) ? next : null;
        return packet is null ? default(ArraySegment<byte>?) : new ArraySegment<byte>(packet);
    }

    public bool Receive(VirtualDevice device, byte endpoint, ArraySegment<byte> packet)
    {
        byte[] block = [.. packet];
        if (endpoint != 0x04 || block.Length == 0)
        {
            return true;
        }

        Commands.Add(block[15]);
        awaitsReset = block.NumberAt(0, 4) != 0x43425355 && !ForgivesInvalidCommands;
        if (awaitsReset)
        {
            device.State.SetHalt(0x84, true);
            return true;
        }

        var data = block[15] == 0x25 ? Capacity : new byte[block[19]];
        var isKnown = block[15] is 0x00 or 0x03 or 0x12 or 0x25;
        if (block[15] == 0x03)
        {
            data[0] = 0x70;
            data[2] = senseKey;
        }

        senseKey = isKnown ? (byte)0 : SenseKeyOfUnknown;
        if (data.Length > 0)
        {
            fromDisk.Enqueue(data);
        }

        var residue = block.NumberAt(8, 4) - (uint)data.Length;
        byte[] status = [.. "USBS"u8, .. block[4..8], .. BitConverter.GetBytes(residue), isKnown ? (byte)0 : (byte)1];
        Spoil?.Invoke(status);
        fromDisk.Enqueue(status);
        return true;
    }

    public void Restart()
    {
        awaitsReset = false;
        fromDisk.Clear();
    }
}
