using System.Globalization;

namespace LpcUsb.Packets;

/// <summary>Puts the names of enumerators in place of their numbers.</summary>
internal static class EnumeratorNames
{
    /// <summary>Changes the values in place. A number that has no name stays.</summary>
    public static GroupValue WithNames(this GroupValue group)
    {
        for (var index = 0; index < group.Values.Length; index++)
        {
            group.Values[index] = Named(group.Shape.Parts[index].Shape, group.Values[index]);
        }

        return group;
    }

    /// <summary>The first enumerator with this number; null if there is none.</summary>
    public static string? NameOf(this ValueShape shape, decimal number) => shape.Names?.FirstOrDefault(pair => pair.Value == number).Key;

    private static object Named(Shape shape, object value) => shape switch
    {
        ValueShape { Names: not null } single => single.NameOf(Convert.ToDecimal(value, CultureInfo.InvariantCulture)) ?? value,
        ListShape { Element: not ValueShape { Names: null } } list =>
            ((Array)value).Cast<object>().Select(item => Named(list.Element, item)).ToArray(),
        GroupShape => ((GroupValue)value).WithNames(),
        _ => value,
    };
}
