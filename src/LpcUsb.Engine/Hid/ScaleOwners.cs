namespace LpcUsb.Hid;

/// <summary>The field for which a physical range, a unit or an exponent was written, with the globals in force there.</summary>
internal sealed record ScaleOwner(ReportItem Item, uint Usage, GlobalState Globals);

/// <summary>Whose each part of a main item's scale is. Null stands for a part that is not given, or is no field's yet.</summary>
internal readonly record struct ScaleOrigin(ScaleOwner? Range, ScaleOwner? Unit, ScaleOwner? Exponent);

/// <summary>Gives each physical range, unit and exponent to the first measurement that follows it in a descriptor.</summary>
internal sealed class ScaleOwners
{
    private readonly Dictionary<ReportItem, ScaleOwner> owners = [];
    private int lastOffset = -1;

    /// <summary>Takes the main items in the order of the bytes.</summary>
    public ScaleOrigin Add(MainItem main)
    {
        if (main.IsPadding)
        {
            return default;
        }

        var globals = main.Globals;
        var previous = lastOffset;
        var range = RangeItem(globals.Physical);
        lastOffset = main.Item.Offset;
        if (FirstMeasured(main) is { } usage)
        {
            // Axes' globals are often written well ahead of them, and a pressure may come between.
            var after = Quantities.Of(usage).RulesOut(globals.Unit) ? previous : -1;
            var owner = new ScaleOwner(main.Item, usage, globals);
            return new(Claim(range, owner, after), Claim(globals.UnitItem, owner, after), Claim(globals.ExponentItem, owner, after));
        }

        // Buttons are often given the physical range 0 to 1, which is then not meant for the axes after them.
        if (globals.Physical.HasSameEnds(globals.Logical))
        {
            Claim(range, new(main.Item, UsageNames.FirstButton, globals), after: -1);
        }

        return default;
    }

    private static uint? FirstMeasured(MainItem main) => Enumerable.Range(0, main.FieldCount)
        .Where(field => main.QuantityOf(main.UsageOf(field), main.CountOf(field)) != Quantity.None)
        .Select(field => (uint?)main.UsageOf(field))
        .FirstOrDefault();

    /// <summary>The item that made a range what it is. A minimum of 0 is often repeated, and makes no new range.</summary>
    private static ReportItem? RangeItem(ItemRange range) =>
        range.Minimum != 0 && range.MinimumItem?.Offset > (range.MaximumItem?.Offset ?? -1) ? range.MinimumItem : range.MaximumItem;

    /// <summary>The owner of a global item: the claimant, if it has none yet and lies after that offset.</summary>
    private ScaleOwner? Claim(ReportItem? global, ScaleOwner claimant, int after) =>
        global is null ? null
        : owners.TryGetValue(global, out var owner) ? owner
        : global.Offset > after ? owners[global] = claimant
        : null;
}
