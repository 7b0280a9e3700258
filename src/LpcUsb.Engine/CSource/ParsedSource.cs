namespace LpcUsb.CSource;

/// <summary>A text with all that it declares.</summary>
internal sealed class ParsedSource
{
    // Two readings of a source with more would take hundreds of megabytes together.
    private const int MostTokensKept = 500_000;

    private (Preprocessor Preprocessor, Declarations Declarations)? reading;

    public ParsedSource(string text, SourceOptions options)
    {
        Text = text;
        Options = options;
        reading = Read();
    }

    public string Text { get; }

    public SourceOptions Options { get; }

    public Preprocessor Preprocessor => (reading ??= Read()).Preprocessor;

    public Declarations Declarations => (reading ??= Read()).Declarations;

    /// <summary>Reads it with more text or other options. A large source gives up its own reading until that is next needed.</summary>
    public ParsedSource ReadVariant(string appended, SourceOptions options)
    {
        ForgetIfLarge();
        return new(Text + appended, options);
    }

    // A method of its own, since code that is not yet optimised keeps whatever it has looked at alive until it returns.
    private void ForgetIfLarge()
    {
        if (reading?.Preprocessor.Tokens.Count > MostTokensKept)
        {
            reading = null;
        }
    }

    private (Preprocessor, Declarations) Read()
    {
        var preprocessor = Cpp.Preprocess(Text, Options);
        return (preprocessor, Declarations.Read(preprocessor, Options));
    }
}
