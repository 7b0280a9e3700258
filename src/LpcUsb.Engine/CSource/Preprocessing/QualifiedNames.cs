namespace LpcUsb.CSource;

/// <summary>Makes one token of a name such as link::Op::Read, so that it is read wherever a plain name is.</summary>
internal static class QualifiedNames
{
    public const string Separator = "::";

    public static bool IsQualified(string name) => name.IndexOf(':') >= 0;

    public static string LastPart(string name) => name.Substring(name.LastIndexOf(':') + 1);

    /// <summary>Whether <paramref name="name"/> is all of <paramref name="fullName"/>, or its last parts.</summary>
    public static bool EndsWith(string fullName, string name, StringComparison comparison) =>
        fullName.EndsWith(name, comparison) && (fullName.Length == name.Length || fullName[fullName.Length - name.Length - 1] == ':');

    public static void Append(TokenList tokens, Token token, Limits limits)
    {
        if (!token.IsName || tokens is not [.., { Text: ":" } first, { Text: ":", FollowsSpace: false }])
        {
            tokens.Add(token);
            return;
        }

        tokens.RemoveLast();
        tokens.RemoveLast();
        var scope = "";
        if (tokens is [.., { IsName: true } owner] && !Keywords.IsReserved(owner.Text))
        {
            tokens.RemoveLast();
            first = owner;
            scope = owner.Text;
        }

        limits.CountBytes(token, scope.Length + token.Text.Length);
        tokens.Add(first with { Text = scope + Separator + token.Text, Diagnostic = Diagnostic.Worse(first.Diagnostic, token.Diagnostic) });
    }
}
