using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;
using LpcUsb.Hid;

namespace LpcUsb.Commands;

/// <summary>Reads what users pass as the -Descriptor of a report cmdlet.</summary>
internal static class ReportDescriptorArgument
{
    public static ReportDescriptor Resolve(LpcCmdlet cmdlet, object value)
    {
        if (ByteData.Unwrap(value) is ReportDescriptor decoded)
        {
            return decoded;
        }

        var descriptors = DeviceArgument.TryResolve(cmdlet, value) is { } part
            ? [.. new DescriptorInspector(part.Device, PipePolicy.DefaultTimeoutMilliseconds, cmdlet.Stopped)
                .Read(DescriptorKind.HidReport, null, part.FindInterface(cmdlet.Stopped))]
            : new DescriptorDocument(DescriptorInput.Read(cmdlet, value), DescriptorKind.HidReport).Descriptors;
        var descriptor = descriptors.Count == 1 ? (ReportDescriptor)descriptors[0] : throw new UsbException(UsbError.InvalidData,
            $"-Descriptor names {descriptors.Count} report descriptors. Pick one with 'Get-LpcDescriptor -Type HidReport -Interface' or from the output of ConvertFrom-LpcDescriptor.");
        cmdlet.WriteDamage(descriptor.Warnings, "-Descriptor");
        return descriptor;
    }
}
