using System.Collections;

namespace LpcUsb.Text;

/// <summary>Arrays whose type says that each number takes several bytes, such as 16-bit samples.</summary>
internal static class WideNumbers
{
    /// <summary>
    /// Their bytes, little-endian as everything on USB is; null for any other value. An array of int is not one: a script's
    /// plain numbers have that type.
    /// </summary>
    public static byte[]? ToBytes(object? value)
    {
        // The runtime lets an array of int pass for one of uint, so the type itself is asked.
        var element = value?.GetType().GetElementType() ?? value?.GetType().GenericTypeArguments.FirstOrDefault();
        var code = element is null || element.IsEnum ? TypeCode.Empty : Type.GetTypeCode(element);
        if (value is not IList numbers || code is < TypeCode.Int16 or TypeCode.Int32 or > TypeCode.Double)
        {
            return null;
        }

        var array = Array.CreateInstance(element, numbers.Count);
        numbers.CopyTo(array, 0);
        var bytes = new byte[Buffer.ByteLength(array)];
        Buffer.BlockCopy(array, 0, bytes, 0, bytes.Length);
        return bytes;
    }
}
