using System.Globalization;
using LpcUsb.Descriptors;
using LpcUsb.Messages;
using LpcUsb.Text;
using LpcUsb.Traffic;

namespace LpcUsb.Comparing;

/// <summary>Says in what two steps differ.</summary>
internal static class StepFields
{
    private const int MostFields = 64, MostBytesShown = 16;

    public static string NameOf(Step step) => step.Message?.Type.Name ?? step.Transfer.Request ?? $"Endpoint 0x{step.Transfer.Endpoint:X2}";

    /// <summary>At least one field, for steps that are not the same.</summary>
    public static List<ValueDifference> Compare(Step reference, Step difference)
    {
        var fields = new List<ValueDifference>();
        var areOfOneKind = reference.Message?.Type == difference.Message?.Type && reference.Function == difference.Function
            && reference.Transfer.Endpoint == difference.Transfer.Endpoint
            && reference.Setup?.RequestTypeByte == difference.Setup?.RequestTypeByte
            && reference.Setup?.Request == difference.Setup?.Request;
        if (areOfOneKind)
        {
            CompareSetups(fields, reference, difference);
            var name = NameOf(reference);
            if (reference.Message is null || !CompareMembers(fields, reference, difference))
            {
                Add(fields, $"{name}.Status", reference.Status, difference.Status);
                Add(fields, $"{name}.Length", reference.Length, difference.Length);
                CompareBytes(fields, $"{name}.Data", reference.Content, difference.Content);
            }
        }

        if (fields.Count == 0)
        {
            var path = $"Endpoint 0x{reference.Transfer.Endpoint:X2}";
            var prefix = reference.Transfer.Endpoint == difference.Transfer.Endpoint ? "" : $"0x{difference.Transfer.Endpoint:X2} ";
            fields.Add(new(path, TrafficText.Describe(reference.Item), prefix + TrafficText.Describe(difference.Item)));
        }

        return fields;
    }

    private static void CompareSetups(List<ValueDifference> fields, Step reference, Step difference)
    {
        if (reference.Setup is { } one && difference.Setup is { } other)
        {
            var name = NameOf(reference);
            Add(fields, $"{name}.wValue", $"0x{one.Value:X4}", $"0x{other.Value:X4}");
            Add(fields, $"{name}.wIndex", $"0x{one.Index:X4}", $"0x{other.Index:X4}");
            Add(fields, $"{name}.wLength", one.Length, other.Length);
        }
    }

    /// <summary>False if no member shows the difference.</summary>
    private static bool CompareMembers(List<ValueDifference> fields, Step reference, Step difference)
    {
        var ones = MembersOf(reference);
        var others = MembersOf(difference);
        var type = reference.Message!.Type;
        var before = fields.Count;

        // A length in the header follows from the body, so it comes last.
        foreach (var name in ones.Keys.Union(others.Keys).OrderBy(name => type.FindFilled(name) is not null))
        {
            ones.TryGetValue(name, out var one);
            others.TryGetValue(name, out var other);
            if (fields.Count < MostFields)
            {
                CompareValues(fields, $"{type.Name}.{name}", one, other);
            }
        }

        return fields.Count > before;
    }

    // Decoded from the content, in which the sequence number and the checksum are zero.
    private static Dictionary<string, object> MembersOf(Step step)
    {
        var members = new Dictionary<string, object>();
        var values = TrafficText.TryDecode(new Message(step.Message!.Type, step.Content, step.Content.Length, 0));
        for (var index = 0; index < values?.Values.Length; index++)
        {
            members[values.Shape.Parts[index].Name] = values.Values[index];
        }

        return members;
    }

    private static void CompareValues(List<ValueDifference> fields, string path, object? one, object? other)
    {
        if (one is not Array ones || other is not Array others)
        {
            Add(fields, path, Format(one), Format(other));
            return;
        }

        if (one is byte[] bytes && other is byte[] otherBytes)
        {
            CompareBytes(fields, path, bytes, otherBytes);
        }
        else
        {
            for (var index = 0; index < Math.Min(ones.Length, others.Length) && fields.Count < MostFields; index++)
            {
                Add(fields, $"{path}[{index}]", Format(ones.GetValue(index)), Format(others.GetValue(index)));
            }
        }

        Add(fields, $"{path}.Length", ones.Length, others.Length);
    }

    private static string? Format(object? value) => value is null ? null : TrafficText.Format(value, MostFields);

    /// <summary>Gives the bytes from the first that differs to the last.</summary>
    private static void CompareBytes(List<ValueDifference> fields, string path, byte[] one, byte[] other)
    {
        if (Step.FirstMismatch(one, other) is not { } first)
        {
            return;
        }

        var last = Math.Min(one.Length, other.Length) - 1;
        while (one[last] == other[last])
        {
            last--;
        }

        var count = Math.Min(last + 1 - first, MostBytesShown + 1);
        var range = last == first ? $"{first}" : $"{first}..{last}";
        string Show(byte[] bytes) => Hex.Format(bytes.Slice(first, count), MostBytesShown);
        fields.Add(new($"{path}[{range}]", Show(one), Show(other)));
    }

    private static void Add<T>(List<ValueDifference> fields, string path, T one, T other)
    {
        static string? Text(T value) => value is null ? null : Convert.ToString(value, CultureInfo.InvariantCulture);

        if (!EqualityComparer<T>.Default.Equals(one, other))
        {
            fields.Add(new(path, Text(one), Text(other)));
        }
    }
}
