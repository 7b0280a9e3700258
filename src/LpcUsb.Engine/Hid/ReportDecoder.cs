namespace LpcUsb.Hid;

/// <summary>Turns a report's bytes into values.</summary>
internal static class ReportDecoder
{
    /// <summary>
    /// One value for each of <see cref="ReportLayout.Values"/>. Bytes past the report's length are ignored, as devices often fill
    /// a packet.
    /// </summary>
    public static object?[] Decode(ReportLayout layout, byte[] data, bool scale)
    {
        if (data.Length < layout.Length)
        {
            var afterId = layout.Id == 0 ? "" : " after the id";
            throw new UsbException(UsbError.InvalidData,
                $"The descriptor gives its {layout} {layout.Length} bytes{afterId}, but there are {data.Length}. "
                + "Check that the descriptor is this interface's, and read whole reports: "
                + $"Get-LpcReport does, as does Read-LpcPipe -Length {layout.WireLength}.");
        }

        return Array.ConvertAll(layout.Values, field =>
            field.IsArray ? Chosen(field, data)
            : field.IsBytes ? Bytes(field, data)
            : field.Count == 1 ? Value(field, data, 0, scale)
            : Enumerable.Range(0, field.Count).Select(index => Value(field, data, index, scale)).ToArray());
    }

    /// <summary>The physical value, in the field's unit, that a logical one stands for.</summary>
    public static double Scale(ReportField field, double logical)
    {
        var steps = field.LogicalMaximum - field.LogicalMinimum;
        var span = field.PhysicalMaximum - field.PhysicalMinimum;
        var physical = field.MapsRange ? field.PhysicalMinimum + ((logical - field.LogicalMinimum) * span / steps) : logical;
        return Shift(physical, field.Exponent);
    }

    /// <summary>The reverse of <see cref="Scale"/>, not rounded.</summary>
    public static double Unscale(ReportField field, double value)
    {
        var steps = field.LogicalMaximum - field.LogicalMinimum;
        var span = field.PhysicalMaximum - field.PhysicalMinimum;
        var physical = Shift(value, -field.Exponent);
        return field.MapsRange ? field.LogicalMinimum + ((physical - field.PhysicalMinimum) * steps / span) : physical;
    }

    // Dividing by 100 gives 0.07 where multiplying by 0.01 gives 0.07000000000000001.
    private static double Shift(double value, int exponent) =>
        exponent < 0 ? value / Math.Pow(10, -exponent) : value * Math.Pow(10, exponent);

    private static long Logical(ReportField field, byte[] data, int index) =>
        Bits.Read(data, field.BitOffset + (index * field.BitSize), field.BitSize, field.IsSigned);

    private static object? Value(ReportField field, byte[] data, int index, bool scale) => Logical(field, data, index) switch
    {
        var value when field.IsNull(value) => null,
        var value when scale && field.IsScaled => Scale(field, value),
        < 0 and var value when !field.IsSigned => (ulong)value,
        var value => (object)value,
    };

    private static string[] Chosen(ReportField field, byte[] data)
    {
        var usages = Enumerable.Range(0, field.Count).Select(index => field.ChosenBy(Logical(field, data, index)));
        return [.. usages.OfType<uint>().Select(UsageNames.Of)];
    }

    private static byte[] Bytes(ReportField field, byte[] data)
    {
        var bits = field.BitSize * field.Count;
        var bytes = new byte[(bits + 7) / 8];
        for (var index = 0; index < bytes.Length; index++)
        {
            bytes[index] = (byte)Bits.Read(data, field.BitOffset + (8 * index), Math.Min(8, bits - (8 * index)), signed: false);
        }

        return bytes;
    }
}
