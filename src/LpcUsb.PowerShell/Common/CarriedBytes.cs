using System.Collections;
using LpcUsb.Devices;
using LpcUsb.Hid;
using LpcUsb.Text;

namespace LpcUsb.Commands;

/// <summary>
/// The bytes of a transfer, a report or a descriptor; also of a copy from a job, Import-Clixml, Import-Csv or Select-Object.
/// </summary>
internal static class CarriedBytes
{
    /// <summary>As they travel, so with a report's id first. Null if the value carries none.</summary>
    /// <exception cref="UsbException">It carries only some of its bytes.</exception>
    public static byte[]? Of(object value)
    {
        if (ByteData.Unwrap(value) is string or ValueType or IEnumerable)
        {
            return null;
        }

        var properties = PSObject.AsPSObject(value).Properties;
        object? Get(string name) => ByteData.Unwrap(properties[name]?.Value);

        // One of its members may well be named Data.
        if (PacketObject.IsPacket(PSObject.AsPSObject(value)))
        {
            throw new UsbException(
                UsbError.InvalidData, "A decoded packet holds values, not bytes. Pass it through ConvertTo-LpcPacket.");
        }

        // A decoded report's Hex is what it was decoded from, and its values may have been changed since.
        if (Get(nameof(Report.ReportId)) is not null && Get(nameof(Report.Type)) is null && Get(nameof(Report.Bytes)) is null)
        {
            throw new UsbException(
                UsbError.InvalidData, "A decoded report holds values, not bytes. Pass it through ConvertTo-LpcReport.");
        }

        // The Data of a report lacks the id.
        var bytes = Get(nameof(Report.Bytes)) as byte[]
            ?? (Get(nameof(Report.ReportId)) is null ? Get(nameof(Transfer.Data)) as byte[] : null)
            ?? (Get(nameof(Transfer.Hex)) is string hex ? Hex.Parse(hex) : null);
        // A decoded packet's row has an endpoint too, and may have a member named length.
        var isTransfer = bytes is not null && Get(nameof(Transfer.Endpoint)) is not null
            && (properties[nameof(Transfer.Length)]?.Name ?? nameof(Transfer.Length)) == nameof(Transfer.Length);
        var isCut = isTransfer && (Get("IsTruncated") is true or "True"
            || (LanguagePrimitives.TryConvertTo(Get(nameof(Transfer.Length)), out long length) && length > bytes!.Length));
        return !isCut ? bytes : throw new UsbException(UsbError.InvalidData,
            $"This transfer holds only {bytes!.Length} of its bytes, as that of a long file or a cut capture does. "
                + "Give its .Data to use just those.");
    }
}
