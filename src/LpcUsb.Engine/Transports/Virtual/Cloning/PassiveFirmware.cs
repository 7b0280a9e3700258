using LpcUsb.Descriptors;
using LpcUsb.Serial;
using LpcUsb.Urbs;
using static LpcUsb.Serial.SerialRequests;
using static LpcUsb.Urbs.HidRequests;

namespace LpcUsb.Transports.Virtual;

/// <summary>
/// A clone's firmware: it takes whatever it is sent, says nothing, answers the requests that every device of its classes
/// answers, and refuses the rest.
/// </summary>
internal class PassiveFirmware : IVirtualFirmware
{
    private const byte SetPacketFilter = 0x43;
    private const byte GetPortStatus = 0x01, SoftReset = 0x02, GetMaxLun = 0xFE, BulkOnlyReset = 0xFF;
    private const byte ReportProtocol = 1, SelectedWithNoError = 0x18;

    // 9600 baud, one stop bit, no parity, eight data bits.
    private static readonly byte[] FirstLineCoding = [0x80, 0x25, 0, 0, 0, 0, 8];

    // What was set, by the interface, the request that reads it, and a report id.
    private readonly Dictionary<(int Interface, byte Request, int Id), byte[]> kept = [];
    private readonly Dictionary<byte, DfuFirmware> dfu = [];

    /// <summary>What a system's HID driver sends of its own accord.</summary>
    public static bool IsHidHousekeeping(SetupPacket setup) =>
        setup is { RequestTypeByte: ToInterface, Request: SetIdle or SetProtocol, Length: 0 };

    public byte[]? Control(VirtualDevice device, SetupPacket setup, byte[] data) =>
        device.State.ActiveInterfaces.FirstOrDefault(setting => setting.Number == setup.Index) switch
        {
            _ when setup.Type == RequestType.Vendor && IsFtdi(device.State.Descriptor) => AnswerFtdi(setup),
            { Class: UsbClass.Hid } => AnswerHid(setup),
            { Class: UsbClass.Communications, SubClass: FunctionLinter.AbstractControl } => AnswerSerial(setup, data),
            { Class: UsbClass.Communications } when setup is { RequestTypeByte: ToInterface, Request: SetPacketFilter, Length: 0 } => [],
            { Class: UsbClass.MassStorage } => (setup.RequestTypeByte, setup.Request) switch
            {
                (FromInterface, GetMaxLun) => [0],
                (ToInterface, BulkOnlyReset) => [],
                _ => null,
            },
            { } setting when DfuFunction.IsDfu(setting) && setup.Type == RequestType.Class =>
                DfuOf(device, setting.Number).Answer(device, setting, setup, data),
            { Class: UsbClass.Printer } => (setup.RequestTypeByte, setup.Request) switch
            {
                (FromInterface, GetPortStatus) => [SelectedWithNoError],
                (ToInterface, SoftReset) => [],
                _ => null,
            },
            _ => null,
        };

    public ArraySegment<byte>? Send(VirtualDevice device, byte endpoint) => null;

    public bool Receive(VirtualDevice device, byte endpoint, ArraySegment<byte> packet) => true;

    public void Restart()
    {
        kept.Clear();
        dfu.Values.ToList().ForEach(function => function.Restart());
    }

    public void OnBusReset(VirtualDevice device)
    {
        kept.Clear();
        dfu.Values.ToList().ForEach(function => function.OnBusReset(device));
    }

    private static bool IsFtdi(DeviceDescriptor device) => Ftdi.IsSerialChip(device.VendorId, device.ProductId);

    // Its status has no modem line on, and nothing left to send.
    private static byte[]? AnswerFtdi(SetupPacket setup) => (setup.RequestTypeByte, setup.Request) switch
    {
        (Ftdi.ToChip, <= Ftdi.SetData) => [],
        (Ftdi.FromChip, Ftdi.GetModemStatus) => [0x01, 0x60],
        _ => null,
    };

    private DfuFirmware DfuOf(VirtualDevice device, byte number) => dfu.TryGetValue(number, out var known)
        ? known
        : dfu[number] = DfuFirmware.For(DfuFunction.AllIn(device.State.Configuration).First(function => function.Number == number));

    private byte[]? AnswerHid(SetupPacket setup) => (setup.RequestTypeByte, setup.Request) switch
    {
        (ToInterface, SetReport) => [],
        (ToInterface, SetIdle) when setup.Length == 0 => KeepIdle(setup.Index, (byte)setup.Value, (byte)(setup.Value >> 8)),
        (ToInterface, SetProtocol) when setup.Length == 0 => Keep((setup.Index, GetProtocol, 0), [(byte)setup.Value]),
        (FromInterface, GetIdle) => Kept((setup.Index, GetIdle, (byte)setup.Value)) ?? Kept((setup.Index, GetIdle, 0)) ?? [0],
        (FromInterface, GetProtocol) => Kept((setup.Index, GetProtocol, 0)) ?? [ReportProtocol],
        _ => null,
    };

    private byte[]? AnswerSerial(SetupPacket setup, byte[] data) => (setup.RequestTypeByte, setup.Request) switch
    {
        (ToInterface, SetLineCoding) when data.Length == FirstLineCoding.Length => Keep((setup.Index, GetLineCoding, 0), [.. data]),
        (FromInterface, GetLineCoding) => Kept((setup.Index, GetLineCoding, 0)) ?? FirstLineCoding,
        (ToInterface, SetControlLineState or SendBreak) when setup.Length == 0 => [],
        _ => null,
    };

    /// <summary>The report id 0 stands for all reports.</summary>
    private byte[] KeepIdle(int number, byte id, byte rate)
    {
        kept.Keys.Where(key => id == 0 && key.Interface == number && key.Request == GetIdle).ToList().ForEach(key => kept.Remove(key));
        return Keep((number, GetIdle, id), [rate]);
    }

    private byte[] Keep((int, byte, int) key, byte[] value)
    {
        kept[key] = value;
        return [];
    }

    private byte[]? Kept((int, byte, int) key) => kept.TryGetValue(key, out var value) ? value : null;
}
