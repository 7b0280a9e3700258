using System.ComponentModel;
using System.Runtime.InteropServices;

namespace LpcUsb.Commands;

/// <summary>
/// Properties as scripts get them, so that they are readable in CSV. A list stays an array, in a wrapper whose text is its items.
/// Public only because the types file must call it; not part of the API.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class ExportedValues
{
    private static readonly bool IsWindowsPowerShell =
        RuntimeInformation.FrameworkDescription.StartsWith(".NET Framework", StringComparison.Ordinal);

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
    public static PSObject AllowFrom(PSObject owner) => ListOf(owner, nameof(AllowFrom));

    /// <inheritdoc cref="Classes"/>
    public static PSObject Warnings(PSObject owner) => ListOf(owner, nameof(Warnings));

    /// <summary>Unchanged. A property of the types file goes before the object's own in CSV, and this one belongs first.</summary>
    public static object? Id(PSObject owner) => Read(owner, nameof(Id));

    /// <inheritdoc cref="Id"/>
    public static object? VidPid(PSObject owner) => Read(owner, nameof(VidPid));

    /// <inheritdoc cref="Id"/>
    public static object? Name(PSObject owner) => Read(owner, nameof(Name));

    /// <inheritdoc cref="Id"/>
    public static object? Time(PSObject owner) => Read(owner, nameof(Time));

    /// <inheritdoc cref="Id"/>
    public static object? EventName(PSObject owner) => Read(owner, nameof(EventName));

    private static object? Read(PSObject owner, string name) => owner.BaseObject.GetType().GetProperty(name)?.GetValue(owner.BaseObject);

    private static PSObject ListOf(PSObject owner, string name)
    {
        // What is done to the wrapper clings to the array, so that is a copy.
        var list = new PSObject(((string[])Read(owner, name)!).Clone());
        if (IsWindowsPowerShell)
        {
            // It gives arrays a Count of its own, which would go into JSON.
            list.TypeNames.Remove(typeof(Array).FullName);
        }

        return list;
    }
}
