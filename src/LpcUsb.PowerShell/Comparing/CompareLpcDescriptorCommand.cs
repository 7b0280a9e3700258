using System.Collections;
using LpcUsb.Comparing;
using LpcUsb.Descriptors;
using LpcUsb.Hid;
using LpcUsb.Tracing;

namespace LpcUsb.Commands;

/// <summary>Gives each difference between the descriptors of any two of a device, its source, an image and a tool's report.</summary>
/// <remarks>
/// <para>Each difference has a Path, a ReferenceValue and a DifferenceValue. A descriptor that only one side has is one difference,
/// with all beneath it; the lengths, counts and interface numbers that merely follow from it are none. A path has the reference's
/// numbers, but for what only the difference has. Sides that agree give no output.</para>
/// <para>What a side does not show is no difference. A warning lists it, and -Verbose lists all of a long list. With
/// -WarningAction Stop, only a complete comparison passes.</para>
/// <para>A device is asked for its configurations, its strings in one language and its report descriptors, and for what its version
/// and speed promise: a BOS with its Microsoft OS 2.0 descriptors, and the other speed's. Where firmware has a configuration for each
/// speed, the one for the other side's speed is taken.</para>
/// </remarks>
/// <example><code>$yesterday = $board | Get-LpcDescriptor
/// $today = New-LpcVirtualDevice -Product 'Second board'
/// $today | Compare-LpcDescriptor $yesterday</code><para>Shows the strings in which two boards differ.</para></example>
/// <example needs="hardware"><code>Compare-LpcDescriptor src/usb_descriptors.c cafe:4003 -IncludePath tinyusb/src</code>
/// <para>Checks that a board runs the descriptors of this source.</para></example>
[Cmdlet(VerbsData.Compare, "LpcDescriptor")]
[OutputType(typeof(DescriptorDifference))]
public sealed class CompareLpcDescriptorCommand : DescriptorSourceCmdlet
{
    // Lines, loose bytes and decoded descriptors are parts of one input, which is whole when the pipeline ends.
    private readonly List<object> parts = [];
    private ComparedInput? reference;
    private bool hasInput;

    /// <summary>
    /// The side that is taken as right: a device or its name, a path, or anything that ConvertFrom-LpcDescriptor takes or gives.
    /// Several files are the pieces of one device.
    /// </summary>
    [Parameter(Mandatory = true, Position = 0)]
    public object ReferenceObject { get; set; } = null!;

    /// <summary>
    /// The side to compare with it, given in the same way. Piped devices and files are compared one by one; piped lines, bytes and
    /// decoded descriptors are gathered into one side.
    /// </summary>
    [Parameter(Mandatory = true, Position = 1, ValueFromPipeline = true)]
    [AllowEmptyString]
    public object DifferenceObject { get; set; } = null!;

    /// <summary>
    /// For a side that describes several devices: a VID:PID, or a bus and an address ('1.5'); or two, for the reference and for the
    /// difference. By default the one whose VID:PID the other side has.
    /// </summary>
    [Parameter]
    [ValidateCount(1, 2)]
    [ValidateNotNull]
    public PSObject[] Device { get; set; } = [];

    private protected override void Begin() => reference = Read(ReferenceObject, "the reference");

    private protected override void Process()
    {
        hasInput = true;
        if (!MyInvocation.ExpectingInput || !IsPart(DifferenceObject))
        {
            Attempt(ByteData.Unwrap(DifferenceObject), () => Compare(DifferenceObject));
        }
        else if (parts.Count <= DescriptorFile.MostBytes)
        {
            // One part past the limit is enough for the reader to refuse them.
            parts.Add(DifferenceObject);
        }
    }

    private protected override void End()
    {
        if (!hasInput)
        {
            throw new UsbException(UsbError.InvalidData, "Nothing was piped, so nothing was compared. Check the command before the pipe.");
        }

        if (parts.Count > 1 && parts.TrueForAll(IsName))
        {
            parts.ForEach(name => Attempt(name, () => Compare(name)));
        }
        else if (parts.Count > 0)
        {
            Compare(parts.Count == 1 ? parts[0] : parts);
        }
    }

    private static bool IsPart(object given) => ByteData.Unwrap(given) is string or ValueType or Descriptor or ReportDescriptor
        || ByteData.Unwrap(given)?.GetType().Name == "ByteCollection";

    private bool NamesFile(object given) => ByteData.Unwrap(given) is string text && !DescriptorInput.IsData(text) && this.IsFile(text);

    private bool IsName(object given) =>
        NamesFile(given) || (ByteData.Unwrap(given) is string text && DeviceArgument.IsSpelledAsDevice(text));

    private void Compare(object given)
    {
        // Why there is no reference has been said.
        if (reference is null)
        {
            return;
        }

        var filters = new Sides<CaptureFilter?>(FilterOf(Device.FirstOrDefault()), FilterOf(Device.LastOrDefault()));
        var outcome = DescriptorComparison.Compare(new(reference, Read(given, "the difference")), filters, Call);
        WriteWarnings();
        foreach (var path in outcome.Gaps.Reference.Union(outcome.Gaps.Difference))
        {
            WriteVerbose($"Not compared: {Display.Text(path)}");
        }

        WriteObject(outcome.Differences, enumerateCollection: true);
    }

    private CaptureFilter? FilterOf(PSObject? device) => device is null ? null : this.ToFilter(device);

    private ComparedInput Read(object given, string side)
    {
        var value = ByteData.Unwrap(given);
        List<object> items = value is not byte[] && value is IList list ? [.. list.OfType<object>()] : [given];
        var decoded = items.Select(ByteData.Unwrap).ToList();
        if (decoded.OfType<DeviceDescriptor>().FirstOrDefault(tree => tree.IsMadeUp) is { } madeUp)
        {
            return LiveDescriptors.OfMadeUp(side, madeUp);
        }

        if (decoded.Exists(item => item is Descriptor { IsMadeUp: true } or ReportDescriptor { IsMadeUp: true }))
        {
            throw new UsbException(UsbError.NotSupported,
                $"A descriptor of {side} is made up, because the system's driver does not show the device's own. Give the device itself.");
        }

        // A descriptor that was read from a device stands for what that was then, and not for the device.
        if (decoded is [var only] && only is not (Descriptor or ReportDescriptor)
            && DeviceArgument.TryResolve(this, items[0]) is { } live)
        {
            return LiveDescriptors.Read(live.Device, Call);
        }

        if (items.Count > 0 && items.TrueForAll(item => NamesFile(item) || ByteData.Unwrap(item) is FileSystemInfo or PathInfo))
        {
            var sets = items.SelectMany(item => DescriptorInput.Read(this, item, Options)).ToList();
            return new($"'{Display.Text(string.Join("', '", decoded))}'", items.Count == 1 ? sets : InputSet.Join(sets));
        }

        return new(side, DescriptorInput.Read(this, given, Options));
    }
}
