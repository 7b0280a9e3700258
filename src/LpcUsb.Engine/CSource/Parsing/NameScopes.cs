namespace LpcUsb.CSource;

/// <summary>
/// Gives each name that C++ declares its full name, such as link::Op::Read, and finds the one that a name means where it is used.
/// </summary>
internal sealed class NameScopes
{
    // Each use of a name costs the length of its full name.
    private const int LongestPrefix = 1024;

    private readonly Limits limits;
    private readonly Block global = new(null, "", isNamespace: true);
    private readonly Dictionary<string, Block> blocks = [];

    // Null for a name that several blocks declare.
    private readonly Dictionary<string, string?> anywhere = [];

    // What the using-directives so far reach: from within a block, and under its name.
    private readonly Dictionary<Block, List<Block>> usedInSight = [];
    private readonly Dictionary<Block, List<Block>> usedByName = [];
    private Block current;
    private int usingDirectives;

    public NameScopes(Limits limits)
    {
        this.limits = limits;
        current = global;
    }

    /// <summary>The full name that a declaration here would have.</summary>
    public string FullName(string name) => QualifiedNames.IsQualified(name) ? Find(name) ?? name : current.Prefix + name;

    /// <summary>Returns the full name.</summary>
    public string Declare(Token name) => QualifiedNames.IsQualified(name.Text) ? FullName(name.Text) : Declare(current, name);

    /// <summary>As for a structure that is first named in a member, or an enumerator of the enumeration that is open.</summary>
    public string DeclareOutside(Token name, bool inNamespace)
    {
        var block = inNamespace ? current.WithOuter().First(outer => outer.IsNamespace) : current.Outer ?? global;
        return Declare(block, name);
    }

    /// <summary>Lets a name stand for another here, as "using link::Op;" does.</summary>
    public void Alias(string name, string fullName) => current.Add(name, fullName);

    /// <summary>Follows "using namespace". One that is not known is in a header that was not read.</summary>
    public void Use(Token name)
    {
        if (Find(name.Text) is not { } fullName || !blocks.TryGetValue(fullName, out var block) || current.Used?.Contains(block) == true)
        {
            return;
        }

        if (++usingDirectives > Limits.MostDepth)
        {
            throw name.Beyond($"takes the source past {Limits.MostDepth} using-directives and inline namespaces. Qualify names instead");
        }

        usedInSight.Clear();
        usedByName.Clear();
        current.Used ??= [];
        current.Used.Add(block);
    }

    /// <summary>Opens a namespace, a structure or an enumeration until the result is disposed.</summary>
    public Opened Open(Token at, string fullName, bool isNamespace = false)
    {
        if (!blocks.TryGetValue(fullName, out var block))
        {
            var outer = OwnerOf(fullName) ?? current;
            if (outer.WithOuter().Count() > Limits.MostDepth)
            {
                throw at.Beyond($"is within more than {Limits.MostDepth} namespaces and structures. Write it more simply");
            }

            if (fullName.Length > LongestPrefix)
            {
                throw at.Beyond($"has a name of more than {LongestPrefix} characters, with those that it is in. Shorten them");
            }

            block = new(outer, fullName + QualifiedNames.Separator, isNamespace);
            blocks[fullName] = block;
        }

        return Open(block);
    }

    /// <summary>Opens what a name is declared in, as for the initialiser of link::table.</summary>
    public Opened OpenOwner(string fullName) => Open(OwnerOf(fullName) ?? current);

    /// <summary>The full name of what this means here; null if nothing in sight declares it.</summary>
    public string? Find(string name)
    {
        if (!QualifiedNames.IsQualified(name))
        {
            return FindInSight(name);
        }

        var parts = name.Split([QualifiedNames.Separator], StringSplitOptions.None);
        var found = parts[0].Length == 0 ? "" : FindInSight(parts[0]);
        foreach (var part in parts.Skip(1))
        {
            var block = found == "" ? global : BlockOf(found);
            found = block is null ? null : FindUnder(block, part);
        }

        return found;
    }

    /// <summary>The full name of the only declaration of a name, in sight or not.</summary>
    public string? FindAnywhere(string name) => anywhere.TryGetValue(name, out var fullName) ? fullName : null;

    /// <summary>The namespaces that a block uses, and that those use in turn.</summary>
    private List<Block> UsedBy(Block block, bool withOuter)
    {
        var cache = withOuter ? usedInSight : usedByName;
        if (!cache.TryGetValue(block, out var all))
        {
            var seen = new HashSet<Block>();
            all = [.. (withOuter ? block.WithOuter() : [block]).SelectMany(user => user.Used ?? []).Where(seen.Add)];
            for (var index = 0; index < all.Count; index++)
            {
                all.AddRange((all[index].Used ?? []).Where(seen.Add));
            }

            cache[block] = all;
        }

        return all;
    }

    private string? FindUnder(Block block, string name) => block.Find(name)
        ?? (block.Used is null ? null : UsedBy(block, withOuter: false).Select(used => used.Find(name)).OfType<string>().FirstOrDefault());

    private string? FindInSight(string name)
    {
        limits.ThrowIfCancelled();
        var user = usingDirectives == 0 ? null : current.WithOuter().FirstOrDefault(block => block.Used is not null);
        var holders = user is null ? null : UsedBy(user, withOuter: true).FindAll(used => used.Find(name) is not null);
        for (var block = current; block is not null; block = block.Outer)
        {
            // A used namespace's names count as those of the first block that holds both it and its user.
            if ((block.Find(name) ?? FindIn(holders, block, name)) is { } found)
            {
                return found;
            }
        }

        return null;
    }

    private static string? FindIn(List<Block>? holders, Block around, string name) =>
        holders?.Find(holder => holder.Prefix.StartsWith(around.Prefix, StringComparison.Ordinal))?.Find(name);

    private Block? BlockOf(string? fullName) => fullName is not null && blocks.TryGetValue(fullName, out var block) ? block : null;

    private Block? OwnerOf(string fullName) =>
        fullName.LastIndexOf(':') is > 1 and var end ? BlockOf(fullName.Substring(0, end - 1)) : null;

    private Opened Open(Block block)
    {
        var opened = new Opened(this, current);
        current = block;
        return opened;
    }

    private string Declare(Block block, Token name)
    {
        limits.CountBytes(name, 2L * (block.Prefix.Length + name.Text.Length));
        var fullName = block.Prefix + name.Text;
        block.Add(name.Text, fullName);
        anywhere[name.Text] = anywhere.TryGetValue(name.Text, out var earlier) && earlier != fullName ? null : fullName;
        return fullName;
    }

    internal sealed class Opened(NameScopes names, Block before) : IDisposable
    {
        public void Dispose() => names.current = before;
    }

    /// <summary>A namespace, a structure or an enumeration.</summary>
    internal sealed class Block(Block? outer, string prefix, bool isNamespace)
    {
        private Dictionary<string, string>? fullNames;

        public Block? Outer => outer;

        public string Prefix => prefix;

        public bool IsNamespace => isNamespace;

        public List<Block>? Used { get; set; }

        public void Add(string name, string fullName)
        {
            fullNames ??= [];
            fullNames[name] = fullName;
        }

        public string? Find(string name) => fullNames is not null && fullNames.TryGetValue(name, out var fullName) ? fullName : null;

        /// <summary>From this one outwards.</summary>
        public IEnumerable<Block> WithOuter()
        {
            for (var block = this; block is not null; block = block.Outer)
            {
                yield return block;
            }
        }
    }
}
