namespace LpcUsb.CSource;

/// <summary>A text with all that it declares.</summary>
internal sealed class ParsedSource
{
    public ParsedSource(string text, SourceOptions options)
    {
        Text = text;
        Options = options;
        Preprocessor = Cpp.Preprocess(text, options);
        Declarations = Declarations.Read(Preprocessor, options);
    }

    public string Text { get; }

    public SourceOptions Options { get; }

    public Preprocessor Preprocessor { get; }

    public Declarations Declarations { get; }
}
