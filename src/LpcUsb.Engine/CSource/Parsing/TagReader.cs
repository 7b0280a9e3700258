using System.Text.RegularExpressions;

namespace LpcUsb.CSource;

/// <summary>What structures, unions and enumerations share: a tag, and attributes around their braces.</summary>
internal abstract class TagReader(TokenCursor cursor, Scope scope)
{
    private static readonly Regex PackingMacro = new("^(?=[^a-z]*$).*(?:PACK(?!ET|AGE)|ALIGN)|^_*(?:attribute_)?packed_*$");

    protected TokenCursor Cursor => cursor;

    protected Scope Scope => scope;

    /// <summary>Those of the type itself, and not of what is declared with it.</summary>
    protected Attributes Own { get; } = new();

    protected Token? ReadTag()
    {
        Own.Read(cursor, scope);
        if (cursor.Next.IsName && cursor[cursor.Position + 1].Text == "final" && cursor[cursor.Position + 2].Text is "{" or ":")
        {
            var tag = cursor.Take();
            cursor.Take();
            return tag;
        }

        // Of several words before a brace, all but the last are macros that nothing defines.
        var end = cursor.Position;
        for (var words = 0; words < 4 && cursor[end].IsName; words++)
        {
            end = cursor[end + 1].Text == "(" && !cursor[end].Text.Any(char.IsLower) ? cursor.After(end + 1) : end + 1;
        }

        if (cursor[end].Text == "{" && end > cursor.Position + 1)
        {
            Own.Problem ??= scope.Undefined(cursor.Next);
            cursor.Position = cursor[end - 1].IsName ? end - 1 : end;
        }

        return cursor.Next.IsName ? cursor.Take() : null;
    }

    protected void ReadClosing()
    {
        Own.Read(cursor, scope);
        if (cursor.Next.IsName && cursor[cursor.Position + 1].Text is ";" or "(")
        {
            Own.Problem ??= UndefinedPackingMacro(cursor.Next);
        }
    }

    /// <summary>Gives a type whose definition has been read all that was found wrong on the way.</summary>
    protected CType Complete(CType type, Token keyword, Token? tag)
    {
        type.Problem = (tag is { } name ? UndefinedPackingMacro(name) : null) ?? Own.Problem ?? type.Problem;
        type.Diagnostic = cursor.Diagnostic;
        cursor.Limits.CountNames(keyword);
        cursor.Limits.CountMessage(keyword, type.Problem?.Message);
        return type;
    }

    /// <summary>gcc takes an undefined PACKED for a name, and so would give a layout without the packing.</summary>
    private UsbException? UndefinedPackingMacro(Token name) =>
        (scope.Headers.AreMissing || scope.Options.Path is null) && name.Text.Length < 64 && PackingMacro.IsMatch(name.Text)
            ? scope.Undefined(name)
            : null;
}
