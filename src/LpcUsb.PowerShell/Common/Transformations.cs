using LpcUsb.Descriptors;
using LpcUsb.Queries;

namespace LpcUsb.Commands;

/// <summary>Text is hex, as ids are always printed; so is an unquoted 046d or 0001, which PowerShell takes for a decimal number.</summary>
internal sealed class UsbIdTransformationAttribute : ArgumentTransformationAttribute
{
    public override object Transform(EngineIntrinsics engineIntrinsics, object? inputData)
    {
        // An empty variable must not come to mean every device.
        var text = inputData?.ToString()
            ?? throw new ArgumentTransformationMetadataException("$null is not a USB id. Give one, or leave the parameter out.");
        return ByteData.IsNumber(inputData) && text.All(char.IsDigit) && text[0] != '0' ? inputData
            : DeviceQuery.ParseId(text) ?? throw new ArgumentTransformationMetadataException(
                $"'{text}' is not a USB id. Give four hex digits, like 0x1209 or '1209'.");
    }
}

/// <summary>Lets a class be given by its name, such as Hid or MassStorage.</summary>
internal sealed class UsbClassTransformationAttribute : ArgumentTransformationAttribute
{
    public override object? Transform(EngineIntrinsics engineIntrinsics, object? inputData) =>
        ByteData.Unwrap(inputData) is not string text || LanguagePrimitives.TryConvertTo(text, out double _) ? inputData
        : UsbClass.Named(text) ?? throw new ArgumentTransformationMetadataException(
            $"'{text}' is not a USB class. Give its code, such as 0x0A, or a name, such as Hid, Cdc, MassStorage, Hub or Vendor.");
}

/// <summary>
/// Takes the names that PowerShell's own -Encoding does, on both editions. A character that does not fit is an error, not a '?'.
/// </summary>
internal sealed class EncodingTransformationAttribute : ArgumentTransformationAttribute
{
    public override object Transform(EngineIntrinsics engineIntrinsics, object inputData) =>
        TextEncodings.From(ByteData.Unwrap(inputData));
}
