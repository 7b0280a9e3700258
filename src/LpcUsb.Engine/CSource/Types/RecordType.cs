namespace LpcUsb.CSource;

/// <summary>A member of a structure or union. It has no name if it is a nameless structure, or bits that only fill.</summary>
internal sealed record Member(Token At, string? Name, CType Type)
{
    /// <summary>Of a bit-field.</summary>
    public int? Width { get; init; }

    public bool IsPacked { get; init; }

    /// <summary>What an attribute asks for.</summary>
    public int? Alignment { get; init; }

    /// <inheritdoc cref="Attributes.CountedBy"/>
    public string? CountedBy { get; init; }

    /// <summary>From the start of its structure, in the order in which bit-fields are given out.</summary>
    public long BitOffset { get; init; }

    public int Offset => (int)(BitOffset / 8);
}

/// <summary>A structure or a union, laid out as the target's compiler does it.</summary>
internal sealed class RecordType : CType
{
    // Made when a member is first sought, which for most structures is never.
    private Dictionary<string, int>? positions;

    public RecordType(Token at, string name, bool isUnion, UsbException undefined)
        : base(name)
    {
        At = at;
        IsUnion = isUnion;
        Problem = undefined;
    }

    /// <summary>Where it is defined, or else first named.</summary>
    public Token At { get; set; }

    /// <summary>Of its opening brace among the source's tokens.</summary>
    public int Position { get; set; }

    public bool IsUnion { get; }

    /// <summary>Packing would move something in it or make it smaller, at any depth.</summary>
    public bool HasPadding { get; private set; }

    public bool HasTag => Name is not ("struct" or "union");

    public bool IsDefined { get; set; }

    /// <summary>Without the bit-fields that only fill.</summary>
    public List<Member> Members { get; } = [];

    /// <summary>It holds an int or an unsigned, at any depth.</summary>
    public bool HasInt { get; private set; }

    /// <summary>C++ gives a member a default value, at any depth.</summary>
    public bool HasDefaults { get; set; }

    /// <summary>It holds an array with no size, at any depth.</summary>
    public bool HasOpenArray { get; private set; }

    /// <summary>The position of the member with this name, or of the nameless one that holds it.</summary>
    public int? PositionOf(string name)
    {
        positions ??= FindPositions(null);
        return positions.TryGetValue(name, out var position) ? position : null;
    }

    /// <summary>A member by its name, with its offset in this structure also where it lies in a nameless one.</summary>
    public Member? Find(string name)
    {
        var member = PositionOf(name) is { } position ? Members[position] : null;
        return member is { Name: null, Type.Plain: RecordType inner } && inner.Find(name) is { } found
            ? found with { BitOffset = member.BitOffset + found.BitOffset }
            : member;
    }

    /// <summary><paramref name="pack"/> is the limit of #pragma pack, or 0.</summary>
    public void LayOut(List<Member> declared, bool isPacked, int? alignment, int pack, Target target, Limits limits)
    {
        long end = 0;
        Alignment = alignment ?? 1;
        foreach (var member in declared)
        {
            limits.ThrowIfCancelled();
            var start = Place(member, IsUnion ? 0 : end, isPacked || member.IsPacked, pack, target.BitFields);
            var firstFree = member.Width is null or 0 ? RoundUp(end, 1) : end;
            HasPadding |= start > firstFree || member.Type.Innermost is RecordType { HasPadding: true };
            end = Math.Max(end, start + (member.Width ?? (8L * member.Type.Size)));
            Depth = Math.Max(Depth, member.Type.Plain.Depth + 1);
            if (end > 8L * Limits.MostObjectBytes || Depth > Limits.MostDepth)
            {
                var most = $"{Limits.MostObjectBytes >> 20} MiB or {Limits.MostDepth} levels";
                throw member.At.Invalid($"takes its structure past {most}. Check its size");
            }

            HasInt |= member.Type.Innermost is ScalarType { IsInt: true } or RecordType { HasInt: true };
            HasDefaults |= member.Type.Innermost is RecordType { HasDefaults: true };
            HasOpenArray |= member.Type.Plain is ArrayType { Size: 0, Element.Size: > 0 } or RecordType { HasOpenArray: true };
            if (member is not { Name: null, Width: not null })
            {
                Members.Add(member with { BitOffset = start });
            }
        }

        // Refuses two members with one name.
        FindPositions(limits);
        Size = (int)(RoundUp(end, Alignment) / 8);
        Problem = null;
        HasPadding |= 8L * Size > RoundUp(end, 1);
    }

    private static long RoundUp(long bits, int bytes) => (bits + (8L * bytes) - 1) / (8L * bytes) * (8L * bytes);

    /// <summary>Gives the member's first bit, and raises the structure's alignment to what the member needs.</summary>
    private long Place(Member member, long next, bool isPacked, int pack, BitFieldRule rule)
    {
        int Limited(int alignment) => pack == 0 ? alignment : Math.Min(alignment, pack);
        var natural = member.Type.Alignment;
        var asked = member.Alignment ?? 1;
        if (member.Width is not { } width)
        {
            var alignment = Limited(isPacked ? asked : Math.Max(natural, asked));
            Alignment = Math.Max(Alignment, alignment);
            return RoundUp(next, alignment);
        }

        natural = rule == BitFieldRule.Adjacent ? 1 : natural;

        // No packing reaches a bit-field of no width.
        var needed = width == 0 ? Math.Max(natural, asked) : Limited(Math.Max(asked, isPacked && pack == 0 ? 1 : natural));
        if (member.Name is not null || rule != BitFieldRule.WithinType)
        {
            Alignment = Math.Max(Alignment, needed);
        }

        if (width == 0)
        {
            return RoundUp(next, needed);
        }

        var start = member.Alignment is null ? next : RoundUp(next, Limited(asked));
        var mayStraddle = rule == BitFieldRule.Adjacent || (rule != BitFieldRule.WithinByte && (isPacked || pack != 0));
        var unitsSpanned = RoundUp((start % (8L * natural)) + width, natural) / (8L * natural);
        return !mayStraddle && unitsSpanned > member.Type.Size / natural ? RoundUp(start, natural) : start;
    }

    private Dictionary<string, int> FindPositions(Limits? limits)
    {
        var found = new Dictionary<string, int>(Members.Count);
        for (var position = 0; position < Members.Count; position++)
        {
            AddNames(found, Members[position], position, limits);
        }

        return found;
    }

    private static void AddNames(Dictionary<string, int> found, Member member, int position, Limits? limits)
    {
        limits?.ThrowIfCancelled();
        if (member.Name is null)
        {
            foreach (var inner in ((RecordType)member.Type.Plain).Members)
            {
                AddNames(found, inner, position, limits);
            }

            return;
        }

        if (found.ContainsKey(member.Name))
        {
            throw member.At.Invalid("names two members of one structure. Rename one");
        }

        found[member.Name] = position;
    }
}
