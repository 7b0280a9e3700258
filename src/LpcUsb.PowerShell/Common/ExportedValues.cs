using System.Collections;
using System.ComponentModel;

namespace LpcUsb.Commands;

/// <summary>
/// Properties as scripts get them, so that they are readable in CSV and JSON. A list stays an array, but has its items as its text.
/// Public only because the types file must call it; not part of the API.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class ExportedValues
{
    private const string ListType = "LpcUsb.TextList";

    /// <summary>The property of that name.</summary>
    public static PSObject Classes(PSObject owner) => ListOf(owner, nameof(Classes));

    /// <inheritdoc cref="Classes"/>
    public static PSObject Drivers(PSObject owner) => ListOf(owner, nameof(Drivers));

    /// <inheritdoc cref="Classes"/>
    public static PSObject PortNames(PSObject owner) => ListOf(owner, nameof(PortNames));

    /// <inheritdoc cref="Classes"/>
    public static PSObject Disks(PSObject owner) => ListOf(owner, nameof(Disks));

    /// <inheritdoc cref="Classes"/>
    public static PSObject MountPoints(PSObject owner) => ListOf(owner, nameof(MountPoints));

    /// <inheritdoc cref="Classes"/>
    public static PSObject Nodes(PSObject owner) => ListOf(owner, nameof(Nodes));

    /// <inheritdoc cref="Classes"/>
    public static PSObject BusIds(PSObject owner) => ListOf(owner, nameof(BusIds));

    /// <inheritdoc cref="Classes"/>
    public static PSObject Warnings(PSObject owner) => ListOf(owner, nameof(Warnings));

    /// <summary>As text, because JSON would show a number.</summary>
    public static string MaxSpeed(PSObject owner) => $"{Read(owner, nameof(MaxSpeed))}";

    /// <summary>What Export-Csv writes for a list.</summary>
    public static string Join(PSObject list) => string.Join(", ", ((IEnumerable)list.BaseObject).Cast<object>());

    private static object? Read(PSObject owner, string name) => owner.BaseObject.GetType().GetProperty(name)?.GetValue(owner.BaseObject);

    // The type names cling to the array, so it is a copy. Windows PowerShell would put System.Array's Count into JSON.
    private static PSObject ListOf(PSObject owner, string name)
    {
        var list = new PSObject(((string[])Read(owner, name)!).Clone());
        list.TypeNames.Remove(typeof(Array).FullName);
        list.TypeNames.Insert(0, ListType);
        return list;
    }
}
