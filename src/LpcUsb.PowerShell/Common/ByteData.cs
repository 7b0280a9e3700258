using System.Collections;
using System.Globalization;
using LpcUsb.Text;

namespace LpcUsb.Commands;

/// <summary>Reads what users pass as -Data: a byte array, numbers, hex text, or an object that carries bytes.</summary>
internal static class ByteData
{
    private const int MaximumNesting = 8;

    public static object? Unwrap(object? value) =>
        value is PSObject { BaseObject: not PSCustomObject } wrapped ? wrapped.BaseObject : value;

    public static bool IsNumber(object? value) =>
        Unwrap(value) is byte or sbyte or short or ushort or int or uint or long or ulong or float or double or decimal;

    /// <summary>The result may be the caller's own array: copy it before keeping it.</summary>
    public static byte[] From(object? value, CallContext? call = null)
    {
        if (Unwrap(value) is byte[] array)
        {
            return array;
        }

        var bytes = new List<byte>();
        Append(bytes, value, 0, call);
        return [.. bytes];
    }

    /// <summary>Whether its type suggests that it stands for more than one byte.</summary>
    public static bool IsWide(object? number) => Unwrap(number) is short or ushort or float;

    /// <summary>For several such numbers that have lost the array whose type would have said so.</summary>
    public static string WideWarning(object? number)
    {
        var type = Unwrap(number)!.GetType().Name;
        return $"These numbers are of the type {type}, and each goes out as one byte. To send their whole width, give one [{type}[]] "
            + "array, with a comma before it in a pipeline; to send bytes with no warning, give a [byte[]].";
    }

    public static byte ToByte(object number)
    {
        // PowerShell reads an unquoted 0102 or 1e2 as a decimal number, but keeps what was typed.
        if (number is PSObject typed && typed.BaseObject is not byte && typed.ToString() is { Length: > 2 } text && IsLikelyHex(text))
        {
            throw Invalid($"PowerShell reads {text} as a decimal number. Put hex in quotes: '{text}'.");
        }

        var value = Convert.ToDouble(Unwrap(number), CultureInfo.InvariantCulture);
        return value is >= 0 and <= 255 && value == Math.Floor(value)
            ? (byte)value
            : throw Invalid($"{value.ToString(CultureInfo.InvariantCulture)} is not a byte. "
                + "Give whole numbers from 0 to 255, or hex text like '01 ff'.");
    }

    private static bool IsLikelyHex(string text) => text.All(Uri.IsHexDigit) && (text[0] == '0' || !text.All(char.IsDigit));

    private static void Append(List<byte> bytes, object? value, int depth, CallContext? call)
    {
        switch (Unwrap(value))
        {
            case byte[] array:
                bytes.AddRange(array);
                break;
            case string text:
                bytes.AddRange(Hex.Parse(text));
                break;
            case char character:
                bytes.Add(ToByte((int)character));
                break;
            case not null when IsNumber(value):
                bytes.Add(ToByte(value!));
                break;
            case IList numbers when WideNumbers.ToBytes(numbers) is { } wide:
                bytes.AddRange(wide);
                break;
            case IEnumerable items and not IDictionary when depth < MaximumNesting:
                var list = items.Cast<object?>().ToList();
                if (list.Any(IsNumber) && list.Any(item => Unwrap(item) is string))
                {
                    throw Invalid("The data mixes numbers, which are decimal, with text, which is hex. "
                        + "Write it all as '10 ff' or all as 0x10, 0xff.");
                }

                if (list.Count > 1 && list.TrueForAll(IsWide))
                {
                    call?.Warn(WideWarning(list[0]));
                }

                list.ForEach(item => Append(bytes, item, depth + 1, call));
                break;
            case not null when CarriedBytes.Of(value!) is { } carried:
                bytes.AddRange(carried);
                break;
            case PSObject row:
                throw CsvRows.HoldsNoBytes(row);
            case Devices.UsbDevice:
                throw Invalid("A UsbDevice cannot be sent as data. Get-LpcDescriptor gives its descriptors, and Test-LpcDevice checks it.");
            case var other:
                throw Invalid($"{(other is null ? "$null" : "A " + other.GetType().Name)} cannot be sent as data. "
                    + "Give a byte array, numbers from 0 to 255, or hex text like '01 ff'.");
        }
    }

    private static UsbException Invalid(string message) => new(UsbError.InvalidData, message);
}
