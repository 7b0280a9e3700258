namespace LpcUsb.Hid;

/// <summary>The physical range, unit and exponent that are meant for one field.</summary>
/// <remarks>
/// These stay in force until they are replaced, and real descriptors leave an axis's in force for whatever comes next. So each
/// applies to the field that it was written for, and to a later field only if that measures the same kind of thing.
/// </remarks>
internal readonly record struct FieldScale(ItemRange Physical, uint Unit, int Exponent)
{
    /// <summary>No real descriptor goes beyond this, and a double would soon overflow.</summary>
    private const int MostExponent = 19;

    public static FieldScale Of(MainItem item, uint usage, int count)
    {
        var globals = item.Globals;
        var quantity = item.QuantityOf(usage, count);
        if (quantity == Quantity.None || globals.UnitExponent is < -MostExponent or > MostExponent)
        {
            return default;
        }

        var inheritance = new ScaleInheritance(item, usage, quantity);
        var (range, unit, exponent) = item.ScaleOrigin;
        var takesUnit = globals.HasUnit && unit is not null && inheritance.TakesUnit(unit);
        var takesRange = globals.HasPhysicalRange && range is not null && inheritance.TakesRange(range, takesUnit);
        if (takesRange && globals.Logical.Minimum >= globals.Logical.Maximum)
        {
            // There is no logical range to map onto it.
            return default;
        }

        // An inherited unit and exponent describe the physical range that came with them, and are lost with it.
        var lostRange = globals.HasPhysicalRange && !takesRange;
        takesUnit &= !lostRange || inheritance.Declares(unit) || inheritance.Declares(exponent);
        var takesExponent = takesUnit || (exponent is not null && inheritance.TakesExponentAlone(exponent, lostRange));
        return new(takesRange ? globals.Physical : default, takesUnit ? globals.Unit : 0, takesExponent ? globals.UnitExponent : 0);
    }

    /// <summary>Decides which parts of the scale one field inherits from the fields that own them.</summary>
    private readonly struct ScaleInheritance(MainItem item, uint usage, Quantity quantity)
    {
        /// <summary>Whether the part was written for this field's main item.</summary>
        public bool Declares(ScaleOwner? owner) => owner?.Item == item.Item;

        public bool TakesUnit(ScaleOwner owner)
        {
            var ownerQuantity = Quantities.Of(owner.Usage);
            var unit = item.Globals.Unit;
            if (quantity != Quantity.Unknown)
            {
                return quantity == ownerQuantity
                    ? !quantity.RulesOut(unit)
                    : ownerQuantity != Quantity.Direction && quantity.IsMeasuredIn(unit);
            }

            // With no quantity to go by, the descriptor has to show that the field is a measurement like the owner.
            var (range, _, exponent) = item.ScaleOrigin;
            var hasOwnRange = Declares(range) && item.Globals.HasPhysicalRange;
            var hasOwnExponent = Declares(exponent) && item.Globals.UnitExponent != 0;
            return Declares(owner) || owner.Usage == usage || hasOwnExponent
                || (IsAlike(owner) && ownerQuantity == Quantity.Unknown && (hasOwnRange || HasLogicalRangeOf(owner)));
        }

        /// <summary>A range passes on with the logical range that it maps. Only a pair may differ in their steps.</summary>
        public bool TakesRange(ScaleOwner owner, bool takesUnit)
        {
            if (Quantities.ArePaired(owner.Usage, usage))
            {
                return quantity != Quantity.Unknown || HasLogicalRangeOf(owner);
            }

            var isSameKind = owner.Globals.HasUnit ? takesUnit && owner.Globals.Unit == item.Globals.Unit : IsAlike(owner);
            return isSameKind && HasLogicalRangeOf(owner);
        }

        /// <summary>Whether an exponent applies where no unit does.</summary>
        public bool TakesExponentAlone(ScaleOwner owner, bool lostRange) => Declares(owner)
            ? !Declares(item.ScaleOrigin.Unit) || !item.Globals.HasUnit
            : !lostRange && !owner.Globals.HasUnit && !item.Globals.HasUnit && IsAlike(owner);

        private bool HasLogicalRangeOf(ScaleOwner owner) => owner.Globals.Logical.HasSameEnds(item.Globals.Logical);

        private bool IsAlike(ScaleOwner owner)
        {
            var ownerQuantity = Quantities.Of(owner.Usage);
            return Declares(owner)
                || (quantity == ownerQuantity && (quantity != Quantity.Unknown || owner.Usage >> 16 == usage >> 16))
                || (quantity.IsReading() && ownerQuantity.IsReading())
                || (Quantities.IsAxis(usage) && Quantities.IsAxis(owner.Usage));
        }
    }
}
