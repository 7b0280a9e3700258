using LpcUsb.CSource;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Hid;
using LpcUsb.Inspection;

namespace LpcUsb.Commands;

/// <summary>Reads what users pass as the -Descriptor of a report cmdlet.</summary>
internal static class ReportDescriptorArgument
{
    public static ReportDescriptor Resolve(LpcCmdlet cmdlet, object value, SourceOptions options) =>
        Only(ResolveAll(cmdlet, value, options));

    /// <summary>A device or a file can have one for each interface. The damage in a single one is warned of.</summary>
    public static IReadOnlyList<ReportDescriptor> ResolveAll(LpcCmdlet cmdlet, object value, SourceOptions options)
    {
        if (ByteData.Unwrap(value) is ReportDescriptor decoded)
        {
            return [decoded];
        }

        var found = DeviceArgument.TryResolve(cmdlet, value) is { } part
            ? [.. new DescriptorInspector(part.Device, PipePolicy.DefaultTimeoutMilliseconds, cmdlet.Call)
                .Read(DescriptorKind.HidReport, null, part.FindInterface(cmdlet.Call))]
            : Read(cmdlet, value, options);
        var descriptors = found.Cast<ReportDescriptor>().ToList();
        cmdlet.WriteDamage(descriptors.Count > 1 ? [] : Only(descriptors).Warnings, "-Descriptor");
        return descriptors;
    }

    public static ReportDescriptor Only(IReadOnlyList<ReportDescriptor> descriptors) =>
        descriptors is [var only] ? only : throw new UsbException(UsbError.InvalidData,
            $"-Descriptor names {descriptors.Count} report descriptors. "
            + "Pick one with 'Get-LpcDescriptor -Type HidReport -Interface' or from the output of ConvertFrom-LpcDescriptor.");

    private static IReadOnlyList<object> Read(LpcCmdlet cmdlet, object value, SourceOptions options)
    {
        var sets = DescriptorInput.Read(cmdlet, value, options);
        var document = new DescriptorDocument(sets, DescriptorKind.HidReport, cmdlet.Call.Cancellation);
        cmdlet.WriteNotes(document.Notes());
        return document.Descriptors;
    }
}
