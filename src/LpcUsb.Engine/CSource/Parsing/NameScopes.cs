namespace LpcUsb.CSource;

/// <summary>
/// Gives each name that C++ declares its full name, such as link::Op::Read, and finds the one that a name means where it is used.
/// </summary>
internal sealed class NameScopes
{
    private readonly Limits limits;
    private readonly Block global = new(null, "", isNamespace: true);
    private readonly Dictionary<string, Block> blocks = [];

    // Null for a name that several blocks declare.
    private readonly Dictionary<string, string?> anywhere = [];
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
                throw Limits.TooDeep(at);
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
            found = block is null ? null : block.Find(part) ?? UsedBy([block]).Select(used => used.Find(part)).FirstOrDefault(IsFound);
        }

        return found;
    }

    /// <summary>The full name of the only declaration of a name, in sight or not.</summary>
    public string? FindAnywhere(string name) => anywhere.TryGetValue(name, out var fullName) ? fullName : null;

    private static bool IsFound(string? fullName) => fullName is not null;

    /// <summary>The namespaces that these use, and that those use in turn.</summary>
    private static List<Block> UsedBy(IEnumerable<Block> users)
    {
        var all = users.SelectMany(user => user.Used ?? []).Distinct().ToList();
        for (var index = 0; index < all.Count; index++)
        {
            all.AddRange((all[index].Used ?? []).Except(all).ToList());
        }

        return all;
    }

    private string? FindInSight(string name)
    {
        limits.ThrowIfCancelled();
        var used = usingDirectives == 0 ? [] : UsedBy(current.WithOuter());
        for (var block = current; block is not null; block = block.Outer)
        {
            // A used namespace's names count as those of the first block that holds both it and its user.
            var found = block.Find(name);
            for (var index = 0; found is null && index < used.Count; index++)
            {
                found = used[index].Find(name) is { } named && used[index].WithOuter().Contains(block) ? named : null;
            }

            if (found is not null)
            {
                return found;
            }
        }

        return null;
    }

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
