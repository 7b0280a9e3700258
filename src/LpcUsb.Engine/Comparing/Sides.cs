namespace LpcUsb.Comparing;

/// <summary>The two things that are compared, as Compare-Object names them.</summary>
internal enum Side
{
    Reference,
    Difference,
}

/// <summary>One value for each side.</summary>
internal sealed class Sides<T>(T reference, T difference)
{
    public T Reference { get; private set; } = reference;

    public T Difference { get; private set; } = difference;

    public T this[Side side]
    {
        get => side == Side.Reference ? Reference : Difference;
        set
        {
            if (side == Side.Reference)
            {
                Reference = value;
            }
            else
            {
                Difference = value;
            }
        }
    }
}

internal static class Sides
{
    public static IReadOnlyList<Side> Both { get; } = [Side.Reference, Side.Difference];

    public static Side Other(this Side side) => side == Side.Reference ? Side.Difference : Side.Reference;

    public static Sides<T> Of<T>(Func<Side, T> make) => new(make(Side.Reference), make(Side.Difference));
}
