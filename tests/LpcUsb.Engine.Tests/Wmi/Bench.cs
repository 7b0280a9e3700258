using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Transports.Virtual;
using LpcUsb.Urbs;
using LpcUsb.Wmi;

namespace LpcUsb.Tests.Wmi;

/// <summary>
/// The reference board with a few registers: vendor request 0x10 reads them, 0x11 writes them all, and 0x12 is only noted.
/// </summary>
internal sealed class SensorFirmware : IVirtualFirmware
{
    private readonly ReferenceBoard board = new();

    public byte[] Registers { get; set; } = [0x2E, 0x09, 0x32, 0x81];

    public List<string> Writes { get; } = [];

    public byte[] Control(VirtualDevice device, SetupPacket setup, byte[] data)
    {
        if (setup.Request is 0x11 or 0x12)
        {
            Writes.Add($"{setup} {Convert.ToHexString(data)}".TrimEnd());
            Registers = setup.Request == 0x11 ? data : Registers;
            return [];
        }

        return setup.Request == 0x10 ? Registers : board.Control(device, setup, data);
    }

    public ArraySegment<byte>? Send(VirtualDevice device, byte endpoint) => board.Send(device, endpoint);

    public bool Receive(VirtualDevice device, byte endpoint, ArraySegment<byte> packet) => board.Receive(device, endpoint, packet);

    public void Restart() => Registers = [0x2E, 0x09, 0x32, 0x81];
}

/// <summary>A published virtual board, on a bus that no other test sees.</summary>
internal sealed class Bench : IDisposable
{
    public const string Name = "1209:0001:S1";

    private readonly VirtualTransport transport = new();
    private readonly DeviceList list;

    public Bench(DataBlockDefinition definition = null, string settingsPath = null, string serial = "S1", int lingerMilliseconds = 60_000)
    {
        DataBlockDefinition[] definitions = definition is null ? [] : [definition];
        list = new DeviceList(transport, PipeKinds.All);
        (Board, Device) = Plug(serial, Firmware);
        Context = new WmiContext(DevicePublisher.ClassesWith(definitions))
        {
            Settings = settingsPath is null ? null : new SettingsFile(settingsPath),
            Warn = Warnings.Add,
            CollectionLinger = TimeSpan.FromMilliseconds(lingerMilliseconds),
        };
        Publisher = new DevicePublisher(Context, definitions, [Device]);
        Publisher.Start(new());
    }

    public SensorFirmware Firmware { get; } = new();

    public List<string> Warnings { get; } = [];

    public VirtualDevice Board { get; }

    public UsbDevice Device { get; }

    public WmiContext Context { get; }

    public DevicePublisher Publisher { get; }

    /// <summary>Each property is given as its keys, like "Name=Limit Type=UInt8".</summary>
    public static DataBlockDefinition Define(BlockSource source, params string[] properties)
    {
        var tables = properties.Select(
            keys => keys.Split(' ').Select(pair => pair.Split('=')).Select(pair => new NamedValue(pair[0], pair[1])));
        return new("Test_Block", null, "", source, FieldDescription.ReadAll(tables, source.HeaderLength, bigEndian: false), layout: null);
    }

    /// <summary>Waits for at least this many events, and returns all that there are by then.</summary>
    public static async Task<List<BlockInstance>> Events(EventSubscription subscription, int count)
    {
        var events = new List<BlockInstance>();
        await Eventually.True(() =>
        {
            subscription.Take(instance =>
            {
                events.Add(instance);
                return true;
            });
            return events.Count >= count;
        });
        return events;
    }

    public (VirtualDevice, UsbDevice) Plug(string serial, IVirtualFirmware firmware)
    {
        var (descriptors, names) = (DescriptorParser.ParseDevice(ReferenceBoard.Descriptors), new DeviceNames("LpcUsb", "Sensor", serial));
        var board = transport.Add(descriptors, names, firmware, UsbSpeed.Full, isPaced: true);
        return (board, list.Refresh(new()).Single(device => device.Id == board.Id));
    }

    public Task<BlockInstance> Get(string className, string suffix = "") =>
        Context.GetAsync(Context.Class(className), Name + suffix, default);

    public async Task<IReadOnlyList<BlockInstance>> All(string className) =>
        (await Context.QueryAsync(WqlQuery.All(Context.Class(className)), null, default)).Instances;

    public Task<BlockInstance> Set(string className, string suffix, params NamedValue[] values) =>
        Context.SetAsync(Context.Class(className), Name + suffix, _ => values, Caller.Local, default);

    public Task Invoke(string className, string suffix, string method, params NamedValue[] arguments) =>
        Context.InvokeAsync(
            Context.Class(className), Name + suffix, Context.Class(className).Method(method), arguments, Caller.Local, default);

    public EventSubscription Subscribe(string className) => Context.Subscribe(WqlQuery.All(Context.Class(className)));

    public void Halt(byte endpoint) => Device.Control(new SetupPacket(0x40, 0xF0, endpoint, 0, 0), timeoutMilliseconds: 0);

    public void Dispose()
    {
        Publisher.Dispose();
        transport.Devices.ToList().ForEach(transport.Remove);
        Device.Close();
    }
}
