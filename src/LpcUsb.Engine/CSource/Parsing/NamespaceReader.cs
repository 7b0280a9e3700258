namespace LpcUsb.CSource;

/// <summary>Opens and closes the namespaces of C++.</summary>
internal sealed class NamespaceReader(TokenCursor cursor, Scope scope)
{
    // With the position after each one's closing brace.
    private readonly Stack<(IDisposable Opened, int End)> open = new();

    public void CloseEnded()
    {
        while (open.Count > 0 && (cursor.IsAtEnd || cursor.Position >= open.Peek().End))
        {
            open.Pop().Opened.Dispose();
        }
    }

    /// <summary>Takes the head of a namespace, or a second name for one. False if something else is next.</summary>
    public bool TryOpen()
    {
        var isInline = cursor.Next.Text == "inline";
        var at = cursor.Position + (isInline ? 1 : 0);
        if (scope.Names is not { } names || cursor[at].Text != "namespace" || cursor[at + 1] is not ({ IsName: true } or { Text: "{" }))
        {
            return false;
        }

        // The names in one that has no name belong to the one around it.
        cursor.Position = at + 1;
        if (cursor.Accept("{"))
        {
            return true;
        }

        var name = cursor.Take();
        if (cursor.Accept("="))
        {
            cursor.Limits.CountNames(name);
            names.Alias(name.Text, scope.Resolve(cursor.Take()));
            return true;
        }

        new Attributes().Read(cursor, scope);
        var end = cursor.After(cursor.Position);
        cursor.Expect("{");

        // A paste may lack the closing brace.
        if (end == cursor.Position)
        {
            end = int.MaxValue;
        }

        foreach (var part in name.Text.Split([QualifiedNames.Separator], StringSplitOptions.RemoveEmptyEntries))
        {
            Open(names, name with { Text = part }, isInline, end);
        }

        return true;
    }

    private void Open(NameScopes names, Token name, bool isInline, int end)
    {
        cursor.Limits.CountNames(name);
        var fullName = names.Declare(name);
        if (isInline)
        {
            // It must exist before it can be used.
            names.Open(name, fullName, isNamespace: true).Dispose();
            names.Use(name);
        }

        open.Push((names.Open(name, fullName, isNamespace: true), end));
    }
}
