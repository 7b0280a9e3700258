using System.Text.RegularExpressions;

namespace LpcUsb.Descriptors;

/// <summary>Gathers the lines of a tool's report into descriptors. Each tool's reader only has to say what a line is.</summary>
internal sealed class ReportSheet
{
    private static readonly string LengthKey = FieldKeys.Of("bLength");
    private static readonly Regex StringField = Patterns.Of("^i(?!d|nte|landing)");
    private static readonly Regex SpeedLine =
        Patterns.Of(@"(bus|negotiated)\s+speed\s*:[^a-z]*(x[0-9]+\s*\()?(?<speed>low|full|high|super)");
    private static readonly Regex NoLetters = new("[^a-z]");

    private static readonly Dictionary<string, (byte, byte?, byte?)> Standard = new()
    {
        ["devicedescriptor"] = (DescriptorCode.Device, DeviceDescriptor.Size, null),
        ["configurationdescriptor"] = (DescriptorCode.Configuration, ConfigurationDescriptor.HeaderSize, null),
        ["interfacedescriptor"] = (DescriptorCode.Interface, InterfaceDescriptor.Size, null),
        ["endpointdescriptor"] = (DescriptorCode.Endpoint, EndpointDescriptor.Size, null),
        ["hiddescriptor"] = (DescriptorCode.Functional, HidDescriptor.Size, null),
    };

    private readonly List<ReportedDescriptor> descriptors = [new()];

    public ReportedDescriptor Current => descriptors[^1];

    /// <summary>Holds for the next device descriptor.</summary>
    public (int? Bus, int? Address, UsbSpeed Speed) Place { get; set; }

    public static string Letters(string text) => NoLetters.Replace(text.ToLowerInvariant(), "");

    /// <summary>What stands between the first quotation mark and the last; null if there is nothing.</summary>
    public static string? Quoted(string text) =>
        (text.IndexOfAny(['"', '\u201C']), text.LastIndexOfAny(['"', '\u201D'])) is ( >= 0 and var first, var last) && last > first + 1
            ? text.Substring(first + 1, last - first - 1)
            : null;

    public void Begin((byte Type, byte? Length, byte? Subtype)? implied = null)
    {
        if (descriptors.Count > ReportAssembly.MostDescriptors)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"The report has more than {ReportAssembly.MostDescriptors} descriptors. Give the part for the devices that you need.");
        }

        descriptors.Add(new() { Implied = implied });
    }

    public void BeginAt(string heading) => Begin(Standard.TryGetValue(Letters(heading), out var implied) ? implied : null);

    public void Add(string name, ReportedValue value, string? text = null)
    {
        var key = FieldKeys.Of(name);
        if (key == LengthKey && Current.HasLength)
        {
            Begin();
        }

        Current.Add(key, value);
        AddString(StringField.IsMatch(name) ? value.Number : 0, text);
        if (Current.Type == DescriptorCode.Device && Place != default)
        {
            Current.Place = Place;
            Place = default;
        }
    }

    public void AddString(long index, string? text)
    {
        if (index is > 0 and <= byte.MaxValue && !string.IsNullOrEmpty(text) && !Current.Strings.ContainsKey((byte)index))
        {
            Current.Strings[(byte)index] = text!;
        }
    }

    public void AddWhole(byte[] bytes)
    {
        Begin();
        Add("bLength", ReportedValue.OfByte(bytes.ByteAt(0)));
        Add("bDescriptorType", ReportedValue.OfByte(bytes.ByteAt(1)));
        Current.Dump.AddRange(bytes);
        Begin();
    }

    /// <summary>Returns whether the line gave the speed.</summary>
    public bool TakeSpeed(string line)
    {
        var match = SpeedLine.Match(line);
        Place = match.Success
            ? Place with { Speed = (UsbSpeed)Enum.Parse(typeof(UsbSpeed), match.Text("speed"), ignoreCase: true) }
            : Place;
        return match.Success;
    }

    /// <summary>Messages name the <paramref name="tool"/>, and end with the sentence given when report descriptors are missing.</summary>
    public List<InputSet> Finish(string tool, string howToGetReports, CancellationToken cancellation) =>
        ReportAssembly.Assemble(descriptors.Until(cancellation), tool, howToGetReports);
}
