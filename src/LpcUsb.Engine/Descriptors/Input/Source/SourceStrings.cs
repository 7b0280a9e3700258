using System.Text;
using System.Text.RegularExpressions;
using LpcUsb.CSource;

namespace LpcUsb.Descriptors;

/// <summary>Finds the index of each string where the source shows it: by a table of pointers, or by the string's name.</summary>
internal static class SourceStrings
{
    // With the offset of the index in the device descriptor.
    private static readonly (Regex Name, int Offset)[] Roles =
        [(Patterns.Of("manuf|vendor"), 14), (Patterns.Of("product"), 15), (Patterns.Of("serial(?!.*(vendor|manuf|product))"), 16)];

    private static readonly Regex OfAnotherRole = Patterns.Of("interface|iface|serial_?port");

    public static void Add(InputSet set, IEnumerable<SourceArray> arrays, List<Variable> variables)
    {
        var single = arrays.Where(array => array.Kind == ArrayKind.String && array.Bytes.Length - array.Bytes[0] is 0 or 1).ToList();
        single.RemoveAll(array => OfAnotherRole.IsMatch(array.Variable.Name.Text.Words()));
        foreach (var (name, offset) in Roles)
        {
            if (set.Device?.ByteAt(offset) is > 0 and var index
                && single.FindAll(array => name.IsMatch(array.Variable.Name.Text.Words())) is [var only])
            {
                set.Strings[index] = TextOf(only.Bytes);
            }
        }

        if (variables.FindAll(IsTable) is not [var table])
        {
            return;
        }

        var size = ((ArrayType)table.Type.Plain).Element.Size;
        foreach (var entry in table.Pointers.Where(entry => entry.Key / size is > 0 and <= byte.MaxValue))
        {
            var text = entry.Value is not { Value: 0, Variable: { Problem: null } target } ? ""
                : target.Bytes is [>= 2, DescriptorCode.String, ..] ? TextOf(target.Bytes)
                : SourceArray.IsOfBytes(target) ? Encoding.UTF8.GetString(target.Bytes.Slice(0, byte.MaxValue)) : "";
            if (text.Split('\0')[0] is { Length: > 0 } known)
            {
                set.Strings[(byte)(entry.Key / size)] = known;
            }
        }
    }

    /// <summary>Its first entry is the language, alone or as a descriptor.</summary>
    private static bool IsTable(Variable variable) => variable is { Problem: null, Diagnostic: null or { Level: < DiagnosticLevel.Error } }
        && variable.Type.Plain is ArrayType { Element.Plain: PointerType }
        && variable.Pointers.TryGetValue(0, out var first)
        && first.Variable?.Bytes is [0x09, 0x04] or [0x09, 0x04, 0] or [4, DescriptorCode.String, _, _, ..];

    private static string TextOf(byte[] descriptor) => Encoding.Unicode.GetString(descriptor.Slice(2, (descriptor[0] - 2) & ~1));
}
