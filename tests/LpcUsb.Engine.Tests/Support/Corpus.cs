using Xunit.Abstractions;
using Xunit.Sdk;

namespace LpcUsb.Tests;

/// <summary>Real devices' data, which is not ours to ship: read in place from LPCUSB_CORPUS, else from beside the checkout.</summary>
internal static class Corpus
{
    public static string Root { get; } =
        Environment.GetEnvironmentVariable("LPCUSB_CORPUS") ?? Path.Combine(RepositoryRoot(), "..", "shared", "corpus");

    public static string? SkipReason => Directory.Exists(Root) ? null : "Set LPCUSB_CORPUS to a folder of real descriptors and captures.";

    /// <summary>File names relative to <see cref="Root"/>, as theory data.</summary>
    public static TheoryData<string> Files(string folder, string pattern) =>
        [.. Directory.GetFiles(Path.Combine(Root, folder), pattern).Order().Select(path => Path.GetRelativePath(Root, path))];

    public static string PathOf(string file) => Path.Combine(Root, file);

    public static string RepositoryRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "LpcUsb.psd1")))
        {
            folder = folder.Parent;
        }

        return folder.FullName;
    }
}

/// <summary>Gives a test the trait by which build/Suites.psd1 puts it in the Corpus suite.</summary>
public sealed class CorpusTrait : ITraitDiscoverer
{
    public IEnumerable<KeyValuePair<string, string>> GetTraits(IAttributeInfo traitAttribute) => [new("Needs", "corpus")];
}

[TraitDiscoverer("LpcUsb.Tests.CorpusTrait", "LpcUsb.Engine.Tests")]
internal sealed class CorpusTheoryAttribute : TheoryAttribute, ITraitAttribute
{
    public CorpusTheoryAttribute() => Skip = Corpus.SkipReason;
}

[TraitDiscoverer("LpcUsb.Tests.CorpusTrait", "LpcUsb.Engine.Tests")]
internal sealed class CorpusFactAttribute : FactAttribute, ITraitAttribute
{
    public CorpusFactAttribute() => Skip = Corpus.SkipReason;
}
