using LpcUsb.Descriptors;
using LpcUsb.Hid;
using LpcUsb.Inspection;
using LpcUsb.Transports.Virtual;

namespace LpcUsb.Comparing;

/// <summary>What one side knows of one device, as it shows itself at one speed.</summary>
internal sealed class DescriptorSide
{
    private readonly InputSet set;

    /// <exception cref="UsbException">The bytes are no descriptors, or those of several devices.</exception>
    public DescriptorSide(ComparedInput input, InputSet source, UsbSpeed speed)
    {
        Input = input;
        set = new()
        {
            Parts = SpeedTwins.At(source.Parts, speed),
            IsDelimited = source.IsDelimited,
            Strings = source.Strings,
            Objection = source.Objection,
        };
        var decoded = new DecodedSet(set, forcesReports: false);
        if (decoded.Roots.OfType<DeviceDescriptor>().Count() > 1)
        {
            throw new UsbException(UsbError.AmbiguousDevice,
                $"There are several devices in {input.Name}. Give one of those that ConvertFrom-LpcDescriptor gives.");
        }

        var all = decoded.Roots.SelectMany(Outermost).ToList();
        Nodes = all.FindAll(node => node is not StringDescriptor);
        Device = all.OfType<DeviceDescriptor>().FirstOrDefault();
        Languages = all.OfType<StringDescriptor>().FirstOrDefault(text => text.Text is null);
        LooseStrings = [.. all.OfType<StringDescriptor>().Select(text => text.Text?.TrimEnd('\0')).OfType<string>()];
        Reports = decoded.ReportDescriptors;

        // A count that follows from an insertion is no difference, so one that was forgotten must be told of.
        var counts = Nodes.SelectMany(node => DescriptorLinter.Check(node))
            .Where(finding => finding.Rule is nameof(Rules.EndpointCount) or nameof(Rules.InterfaceCount));
        var damage = decoded.Roots.Count > 0 ? decoded.Roots[0].Warnings : [];
        Damage = damage.Count > 0 ? damage : [.. counts];
    }

    public ComparedInput Input { get; }

    public DeviceDescriptor? Device { get; }

    /// <summary>Those that are fetched by a request of their own, but for strings; and any fragments.</summary>
    public List<Descriptor> Nodes { get; }

    public StringDescriptor? Languages { get; }

    /// <summary>The strings whose index the input gives.</summary>
    public IReadOnlyDictionary<byte, string> Strings => set.Strings;

    /// <summary>The string descriptors that it holds, whose bytes do not say their index.</summary>
    public IReadOnlyList<string> LooseStrings { get; }

    public IReadOnlyList<ReportDescriptor> Reports { get; }

    public IReadOnlyList<Finding> Damage { get; }

    public bool IsImage => set.IsFromImage;

    /// <summary>A tool prints descriptors in an order of its own, and strings as its terminal can.</summary>
    public bool IsReport => set.IsDelimited && !IsImage && !Input.IsLive;

    /// <summary>Whether it shows every configuration that its device has.</summary>
    public bool HasAllConfigurations => Device is { ByteCount: >= DeviceDescriptor.Size } device
        && !device.IsIncomplete() && !device.IsUnknown(DeviceDescriptor.Size - 1)
        && device.Configurations.Count >= device.ConfigurationCount;

    private Func<byte, string?> Guess => field ??= MakeGuess();

    /// <summary>The loose string that a clone would give for this index.</summary>
    public string? GuessString(byte index) => LooseStrings.Count == 0 ? null : Guess(index);

    public bool HasText(string text) => Strings.Values.Contains(text) || LooseStrings.Contains(text);

    /// <summary>For each byte, whether the input left it out; null if it left out none.</summary>
    public bool[]? UnknownBytesOf(ReportDescriptor report)
    {
        var bytes = report.Bytes;
        return set.Parts.Find(part => part.Unknown is not null && part.Bytes.SequenceEqual(bytes))?.Unknown;
    }

    private static IEnumerable<Descriptor> Outermost(Descriptor root) => root switch
    {
        DeviceDescriptor => [root, .. root.Children],
        ConfigurationSet => root.Children,
        _ => [root],
    };

    private Func<byte, string?> MakeGuess()
    {
        try
        {
            return DescriptorCloner.Clone(set).Descriptors.FindString;
        }
        catch (UsbException)
        {
            // It is no whole device.
            return static _ => null;
        }
    }
}
