using LpcUsb.Classes.Firmware;

namespace LpcUsb.Commands;

/// <summary>Reads the image that a path names.</summary>
internal static class ImageArgument
{
    public static Image ReadImage(this LpcCmdlet cmdlet, string path, long? address)
    {
        var file = cmdlet.ResolveOne(path);
        var content = DescriptorInput.ReadFile(file, cmdlet.Call.Cancellation);
        try
        {
            return ImageFile.Read(content, address, Path.GetExtension(file), cmdlet.Call.Cancellation);
        }
        catch (UsbException failure)
        {
            throw new UsbException(failure.Error, $"'{file}' cannot be used as an image. {failure.Message}", failure);
        }
    }
}

/// <summary>PowerShell reads 0x90000000 as a negative number, and a script's parameter passes '0x08000000' on as text.</summary>
internal sealed class AddressTransformationAttribute : ArgumentTransformationAttribute
{
    public override object? Transform(EngineIntrinsics engineIntrinsics, object? inputData)
    {
        var given = ByteData.Unwrap(inputData);
        if (given is null)
        {
            return null;
        }

        // A number keeps the spelling that it was typed with.
        var spelling = inputData!.ToString().Trim();
        var isHex = spelling.StartsWith("0x", StringComparison.OrdinalIgnoreCase);
        var isNumber = LanguagePrimitives.TryConvertTo(given, out long address);
        if (isNumber && address is < 0 and >= int.MinValue && (given is int || isHex))
        {
            return address + (1L << 32);
        }

        // 08000000 would be taken as decimal.
        var looksHex = !isHex && spelling is ['0', _, ..];
        return isNumber && !looksHex && address is >= 0 and <= uint.MaxValue ? address : throw new ArgumentTransformationMetadataException(
            $"'{Display.Text(spelling)}' is no address of 32 bits. Write hex with its prefix, such as 0x08000000.");
    }
}
