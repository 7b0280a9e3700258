namespace LpcUsb.Comparing;

/// <summary>What becomes of the first waiting steps of a lane.</summary>
internal enum Move
{
    Match,
    Change,
    OnlyInReference,
    OnlyInDifference,

    /// <summary>The other side has the same bytes, cut into other transfers.</summary>
    PassReference,

    /// <inheritdoc cref="PassReference"/>
    PassDifference,
}

internal static class Moves
{
    public static Move OnlyIn(Side side) => side == Side.Reference ? Move.OnlyInReference : Move.OnlyInDifference;
}
