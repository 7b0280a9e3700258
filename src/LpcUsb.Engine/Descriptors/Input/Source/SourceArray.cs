using System.Text.RegularExpressions;
using LpcUsb.CSource;

namespace LpcUsb.Descriptors;

/// <summary>How likely a variable that cannot be worked out is to be a descriptor.</summary>
internal enum Likelihood
{
    None,
    Possible,
    Sure,
}

/// <summary>The descriptors in one variable of a source, or in one row of it.</summary>
internal sealed class SourceArray(Variable variable, byte[] bytes, ArrayKind kind)
{
    private const int MostRows = 256;

    // An initialiser with no more tokens than this, such as a buffer's { 0 }, has no room for a descriptor.
    private const int FewestWords = 8;

    // What stacks call the first two fields of a descriptor, and the first item of a report descriptor.
    private static readonly Regex FirstField =
        Patterns.Of("^b(Length|DescriptorType)$|^DTYPE_|_DT_|DESC(R|RIPTOR)?_?(TYPE|SIZE|LEN|DEVICE|CONFIG)"
            + "|_DESCRIPTOR$|USAGE_?PAGE|REPORT_DESC");

    private static readonly Regex FieldName = Patterns.Of("^(id)?vendor(_?id)?$|^bcd|TotalLength|NumInterfaces");

    public Variable Variable => variable;

    public byte[] Bytes => bytes;

    public ArrayKind Kind => kind;

    /// <summary>Whether it is part of the result, so that its diagnostics matter.</summary>
    public bool IsUsed { get; set; } = true;

    public static bool IsOfBytes(Variable variable) => variable.Type.Plain is ArrayType { Element: { Size: 1, Plain: ScalarType } };

    /// <summary>Without the zero that ends a string literal.</summary>
    public static byte[] BytesOf(Variable variable) => variable.Bytes.Slice(0, variable.Bytes.Length - (variable.EndsAsText ? 1 : 0));

    public static List<SourceArray> In(Variable variable, bool isLocal)
    {
        var bytes = BytesOf(variable);
        var name = variable.Name.Text.Words();
        name += isLocal || IsOfBytes(variable) ? "" : " " + variable.Type.Name.Words();
        if (variable.Pointers.Count > 0 || variable.Type.Plain is ScalarType)
        {
            return [];
        }

        // Where an int has 16 bits, string descriptors are written as arrays of it.
        if (variable.Type.Plain is ArrayType { Element: { Size: 4, Plain: ScalarType } } && bytes is [_, DescriptorCode.String, 0, 0, ..])
        {
            bytes = [.. bytes.Where((_, at) => at % 4 < 2)];
        }

        var isTable = variable.Type.Plain is ArrayType { Count: <= MostRows, Element: { Size: > 0, Plain: ArrayType or RecordType } };
        var width = isTable ? ((ArrayType)variable.Type.Plain).Element.Size : Math.Max(1, bytes.Length);
        return
        [
            .. from index in Enumerable.Range(0, bytes.Length / width)
               let row = bytes.Slice(index * width, width)
               let kind = ArrayKinds.Of(row, name)
               where kind != ArrayKind.None && (kind != ArrayKind.Report || IsOfBytes(variable) || ReportScanner.Begins(row, 0))
               select new SourceArray(variable, kind == ArrayKind.Report ? row : WithoutFilling(row), kind),
        ];
    }

    /// <summary>An array that is called a descriptor, has values, and is none.</summary>
    public static bool IsMisnamed(Variable variable) => IsOfBytes(variable) && !variable.EndsAsText
        && ArrayKinds.NamesDescriptor(variable.Name.Text) && variable.Bytes.Skip(2).Any(value => value != 0);

    /// <summary>For a variable that was worked out and is no descriptor: why its real bytes may yet be one. Else null.</summary>
    public static string? WhyBytesMayDiffer(Variable variable)
    {
        if (variable.Pointers.Count > 0)
        {
            return "it holds pointers, which only the firmware follows. Read the device with Get-LpcDescriptor";
        }

        return variable.Type.Innermost is RecordType { HasPadding: true } or RecordType { HasInt: true }
            ? "with the padding and the 4-byte int of ARM it is none. For another processor, give the built image"
            : null;
    }

    /// <summary>The failure for a configuration that points to its parts, which a stack such as libopencm3 gathers as it runs.</summary>
    public static UsbException? Linked(Variable variable) =>
        variable.Bytes is [ConfigurationDescriptor.HeaderSize, DescriptorCode.Configuration, ..]
        && variable.Pointers.Values.Any(pointer => pointer.Variable is not null)
            ? variable.Name.Invalid(
                "points to its interfaces, which the firmware gathers as it runs. Read the device with Get-LpcDescriptor")
            : null;

    /// <summary>
    /// Goes by the bytes before the failure, by the variable's name, and by the first <paramref name="words"/> of its initialiser.
    /// </summary>
    public static Likelihood LikelihoodOf(Variable variable, IReadOnlyList<Token> words, bool isLocal, Limits limits)
    {
        var name = variable.Name.Text;
        var isNamed = ArrayKinds.NamesDescriptor(name) || ArrayKinds.NamesReport(name);
        var opens = words.Where(word => word.IsName).Take(3).Any(word => FirstField.IsMatch(word.Text.Words()));
        var begins = variable.Bytes is [DeviceDescriptor.Size, DescriptorCode.Device, ..]
            or [ConfigurationDescriptor.HeaderSize, DescriptorCode.Configuration, ..] || ReportScanner.Begins(variable.Bytes, 0);

        // The value after bLength is a name more often than not.
        begins |= variable.Bytes is [DeviceDescriptor.Size or ConfigurationDescriptor.HeaderSize] && IsOfBytes(variable)
            && words.Count > 2 * FewestWords;
        var mayBeBytes = IsOfBytes(variable) && !isLocal
            && (variable.Problem is null || (variable.Bytes.Length < 2 && words.Count > FewestWords));
        var hasFields = !isLocal && HasFieldName(words, limits);
        var likelihood = variable.Type.Plain switch
        {
            _ when begins => Likelihood.Sure,
            ScalarType or PointerType or ArrayType { Element.Plain: PointerType } => Likelihood.None,
            _ when variable.Pointers.Count > 0 || HasPointer(variable.Type.Plain) => Likelihood.None,
            _ when opens || (isNamed && IsOfBytes(variable)) => Likelihood.Sure,
            _ when isNamed || mayBeBytes || hasFields => Likelihood.Possible,
            _ => Likelihood.None,
        };

        // A function may well fill in a descriptor, or a copy of one, as it runs.
        return isLocal && likelihood == Likelihood.Sure ? Likelihood.Possible : likelihood;
    }

    /// <summary>A warning if the bytes rest on padding, of which a compiler for 8 bits leaves none. Each type is judged once.</summary>
    public string? Padding(HashSet<CType> seen) => HasPadding(variable.Type.Plain, seen)
        ? variable.Name.Describe(
            "is of a structure that gcc for ARM pads, and is shown so. Pack it; or for another processor, give the built image")
        : null;

    private static bool HasFieldName(IReadOnlyList<Token> words, Limits limits) => words.Any(word =>
    {
        limits.ThrowIfCancelled();
        return word.IsName && FieldName.IsMatch(word.Text.Words());
    });

    private static bool HasPointer(CType type) => (type is ArrayType array ? array.Element.Plain : type) is RecordType record
        && record.Members.Take(MostRows).Any(member => member.Type.Plain is PointerType);

    private static bool HasPadding(CType type, HashSet<CType> seen) => seen.Add(type) && type switch
    {
        ArrayType array => HasPadding(array.Element.Plain, seen),
        RecordType { IsUnion: false } record => record.Members.Exists(member => HasPadding(member.Type.Plain, seen))
            || record.Members.Sum(member => member.Width ?? (8L * member.Type.Size)) <= 8L * (record.Size - 1),
        _ => false,
    };

    /// <summary>C fills an array up to its declared size with zeros. One alone is Keil's terminator, which the decoder knows.</summary>
    private static byte[] WithoutFilling(byte[] bytes)
    {
        var end = MicrosoftParser.Recognize(bytes, 0) is null ? ArrayKinds.EndOfChain(bytes) : bytes.Length;
        return end > 0 && end + 1 < bytes.Length && bytes.Skip(end).All(value => value == 0) ? bytes.Slice(0, end) : bytes;
    }
}
