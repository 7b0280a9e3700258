namespace LpcUsb.CSource;

/// <summary>Follows the pragmas that change how structures are laid out, as gcc, Keil and IAR spell them.</summary>
internal sealed class Pragmas
{
    private readonly List<(string? Name, byte Pack)> saved = [];

    /// <summary>The greatest alignment of a member, or 0 for any.</summary>
    public byte Pack { get; private set; }

    /// <summary>Of every structure from here on.</summary>
    public Diagnostic? Diagnostic { get; set; }

    public static bool ChangesLayout(Token word) => word.Text is "pack" or "push" or "pop" or "scalar_storage_order" or "bitfields";

    /// <summary>Takes what follows #pragma.</summary>
    public void Apply(List<Token> words)
    {
        var arguments = words.Skip(1).Select(token => token.Text).Where(text => text is not ("(" or ")" or "," or "=")).ToList();
        var isUnderstood = (words[0].Text, arguments) switch
        {
            ("pack", []) => Set("0"),
            ("push", []) or ("pack", ["push"]) => Push(null),
            ("pack", ["push", var size]) when char.IsDigit(size[0]) => Push(null) && Set(size),
            ("pack", ["push", var name]) => Push(name),
            ("pack", ["push", var name, var size]) => Push(name) && Set(size),
            ("pop", []) or ("pack", ["pop"]) => Pop(null),
            ("pack", ["pop", var name]) => Pop(name),
            ("pack", [var size]) => Set(size),
            (_, ["default"]) => true,
            _ => false,
        };
        if (!isUnderstood)
        {
            Diagnostic = Diagnostic.Error(
                words[0], "changes the layout in a way that is not followed. Use pack with 1, 2, 4, 8 or 16, or -ByteOrder");
        }
    }

    private bool Set(string size)
    {
        var isValid = size is "0" or "1" or "2" or "4" or "8" or "16";
        Pack = isValid ? byte.Parse(size, System.Globalization.CultureInfo.InvariantCulture) : Pack;
        return isValid;
    }

    private bool Push(string? name)
    {
        if (saved.Count == Limits.MostDepth)
        {
            return false;
        }

        saved.Add((name, Pack));
        return true;
    }

    // A compiler passes over a pop that nothing was pushed for.
    private bool Pop(string? name)
    {
        var index = saved.FindLastIndex(entry => name is null || entry.Name == name);
        if (index >= 0)
        {
            Pack = saved[index].Pack;
            saved.RemoveRange(index, saved.Count - index);
        }

        return index >= 0 || name is null;
    }
}
