using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using LpcUsb.Packets;

namespace LpcUsb.Wmi;

/// <summary>
/// A CIM class of a user's own, whose properties are mapped onto a device's bytes. It belongs to no device until it is published.
/// </summary>
public sealed class DataBlockDefinition
{
    internal const int MostProperties = 256;

    private const int LongestName = 64;
    private const int LongestDescription = 1024;

    internal DataBlockDefinition(
        string name, Guid? guid, string description, BlockSource source, List<MappedField> fields, PacketLayout? layout,
        BlockOptions? options = null)
    {
        Fields = fields;
        From = source;
        Options = options ?? new();
        Items = [.. source.Hid?.Properties.Select(property => property.Item) ?? fields.Select(field => field.Item)];
        foreach (var item in Items)
        {
            RequireName(item.Name, "property");
        }

        // The device's own data may have that name, and keeps it.
        var timeName = BlockSchema.Timestamp.Name;
        while (Items.Any(item => BlockSchema.SameName(item.Name, timeName)))
        {
            timeName = "Read" + timeName;
        }

        ReadAt = new(timeName, ItemType.DateTime, "When its data was read.");
        Schema = BlockSchema.ForData(RequireName(name, "class"), guid ?? GuidOf(name), description, [.. Items, ReadAt]);
        if (source.SendsEvents)
        {
            var readOnly = Items.Select(item => item with { IsWritable = false });
            var what = Options.PollInterval is null ? "One report" : "A change";
            EventSchema = BlockSchema.ForEvent(name + "Event", GuidOf($"{Schema.Guid} event"), $"{what} of {name}.", readOnly);
        }

        // A request moves a structure whole, with the padding at its end.
        var layoutEnd = source.Endpoint is null ? layout?.Size + (source.Offset ?? 0) : null;
        Length = source.Length ?? layoutEnd ?? fields.Select(field => field.End).DefaultIfEmpty().Max();
        if (ValidationErrors().Concat(Options.ValidationErrors(source)).FirstOrDefault() is { } mistake)
        {
            throw new UsbException(UsbError.InvalidData, mistake);
        }
    }

    public string ClassName => Schema.Name;

    /// <summary>Derived from the name unless one was given, so it is the same on every computer.</summary>
    public Guid ClassGuid => Schema.Guid;

    /// <summary>The class to subscribe to, if it has events.</summary>
    public string? EventClassName => EventSchema?.Name;

    public string Source => From.ToString();

    public IReadOnlyList<string> Properties => Items.Select(item => item.Name).ToArray();

    /// <summary>The VID:PID patterns of the devices that have it. Empty if those are whichever it is given with.</summary>
    public IReadOnlyList<string> For => Options.For.Patterns.ToArray();

    /// <summary>How often a provider reads it in the background; null if only when someone asks.</summary>
    public TimeSpan? PollInterval => Options.PollInterval;

    /// <summary>Past this age its data is not Active; null for never.</summary>
    public TimeSpan? MaxAge => Options.MaxAge;

    internal BlockOptions Options { get; }

    /// <summary>The user's own.</summary>
    internal IReadOnlyList<DataItem> Items { get; }

    /// <summary>The item that says when the data was read.</summary>
    internal DataItem ReadAt { get; }

    internal BlockSchema Schema { get; }

    internal BlockSchema? EventSchema { get; }

    internal IReadOnlyList<MappedField> Fields { get; }

    internal BlockSource From { get; }

    internal int Length { get; }

    public override string ToString() => ClassName;

    internal static UsbException TooManyProperties() =>
        new(UsbError.LimitExceeded, $"A block has at most {MostProperties} properties. Split it in two.");

    internal static bool IsKeyword(string name) => Mof.IsKeyword(name) || BlockSchema.SameName(name, "not");

    internal BlockInstance Decode(BlockSchema schema, string instanceName, byte[] bytes) => Fill(schema, instanceName, ValuesIn(bytes));

    internal object?[] ValuesIn(byte[] bytes) => [.. Fields.Select(field => field.Read(bytes))];

    /// <summary>With no values, it is not Active.</summary>
    internal BlockInstance Fill(BlockSchema schema, string instanceName, object?[]? values)
    {
        var instance = new BlockInstance(schema, instanceName) { [BlockSchema.Active.Name] = values is not null };
        for (var index = 0; index < values?.Length; index++)
        {
            instance[Items[index].Name] = values[index];
        }

        return instance;
    }

    private static string RequireName(string name, string kind) =>
        name.Length <= LongestName && Regex.IsMatch(name, @"^[A-Za-z]([A-Za-z0-9_]*[A-Za-z0-9])?\z") && !IsKeyword(name)
            ? name
            : throw new UsbException(UsbError.InvalidData,
                $"{WmiFailure.Quote(name)} cannot name a {kind}. "
                + $"Give a Name of up to {LongestName} letters, digits and inner underscores "
                + "that begins with a letter and is no keyword of MOF or WQL.");

    // A version 8 UUID (RFC 9562), from a hash of the name.
    private static Guid GuidOf(string name)
    {
        using var sha = SHA256.Create();
        byte[] bytes = [.. sha.ComputeHash(Encoding.UTF8.GetBytes("LpcUsb " + name.ToUpperInvariant())).Take(16)];
        (bytes[7], bytes[8]) = ((byte)((bytes[7] & 0x0F) | 0x80), (byte)((bytes[8] & 0x3F) | 0x80));
        return new Guid(bytes);
    }

    private IEnumerable<string> ValidationErrors()
    {
        if (Items.Count == 0)
        {
            yield return "A block needs a property. Give one like @{ Name = 'Temperature'; Type = 'Int16'; Scale = 0.01 }.";
        }

        if (Length > FieldDescription.LargestBlock)
        {
            yield return $"The block takes {Length} bytes, and the limit is {FieldDescription.LargestBlock}. Describe a part of it.";
        }

        if (From.Pipes is { Command: [] } or { WriteCommand: [] })
        {
            yield return "A command needs at least one byte. Give it as hex text, like '01 00'.";
        }

        if (From.Endpoint is < 0x81 or > 0x8F)
        {
            yield return $"0x{From.Endpoint:X2} is not an IN endpoint. Give an address from 0x81 to 0x8F.";
        }

        var texts = Fields.SelectMany(field => new[] { field.Item.Description, field.Item.Units }).Append(Schema.Description);
        if (texts.Any(text => text?.Length > LongestDescription))
        {
            yield return $"A description is longer than {LongestDescription} characters. Shorten it.";
        }

        var byName = (EventSchema ?? Schema).Items.GroupBy(item => item.Name, StringComparer.OrdinalIgnoreCase);
        foreach (var repeated in byName.Where(group => group.Count() > 1))
        {
            yield return $"The class already has a property {repeated.Key}. Choose another name.";
        }

        foreach (var field in Fields.Where(field => field.End > Length))
        {
            yield return $"{field.Item.Name} ends at byte {field.End}, and -Length is {Length}. Raise -Length, or leave it out.";
        }

        foreach (var field in Fields.Where(field => field.Item.IsWritable && field.WriteRequest is null && !From.TakesWholeBlock))
        {
            var parameter = From is { Pipes: null, Messages: null } ? "-WriteRequest" : "-WriteCommand";
            yield return $"{field.Item.Name} is writable, but nothing says how. Give it a WriteRequest, or give the block {parameter}.";
        }

        var carried = From.Messages?.Written.Select(name => From.Messages.Layout.Flat.Find(name)!.Offset).ToList();
        foreach (var field in Fields.Where(field =>
            field is { Item.IsWritable: true, WriteRequest: null } && carried?.Contains(field.Place.Offset) is false))
        {
            yield return $"{field.Item.Name} cannot be written, because {From.Messages!.Write?.Type.Name} has no member of its name. "
                + "Leave it out of -Writable.";
        }

        var header = Math.Max(From.HeaderLength, From.Offset ?? 0);
        var sentWithBlock = Fields.Where(field => field is { Item.IsWritable: true, WriteRequest: null });
        foreach (var field in sentWithBlock.Where(field => field.Place.Offset < header))
        {
            yield return $"{field.Item.Name} lies in the bytes that say which report or reply this is, so it cannot be written. "
                + "Check its offset.";
        }
    }
}
