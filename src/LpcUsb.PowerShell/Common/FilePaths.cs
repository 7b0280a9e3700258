namespace LpcUsb.Commands;

/// <summary>Turns PowerShell paths (relative, on a PSDrive, with wildcards) into paths that .NET can open.</summary>
internal static class FilePaths
{
    /// <summary>One path, taken as written. The file need not exist.</summary>
    public static string ResolveLiteral(this PSCmdlet cmdlet, string path) => Resolve(path, () =>
    {
        var resolved = cmdlet.SessionState.Path.GetUnresolvedProviderPathFromPSPath(path, out var provider, out _);
        return (resolved, provider);
    });

    /// <summary>The existing files that a path with or without wildcards names; at least one.</summary>
    public static IReadOnlyList<string> ResolveExisting(this PSCmdlet cmdlet, string path)
    {
        var matches = Resolve(path, () => (cmdlet.GetResolvedProviderPathFromPSPath(path, out var provider), provider));
        var files = WildcardPattern.ContainsWildcardCharacters(path) ? matches.Where(File.Exists).ToList() : [.. matches];
        return files.Count > 0
            ? files
            : throw new UsbException(UsbError.InvalidData,
                $"No file matches '{path}'. Check the path, or use -LiteralPath if it holds [ or ].");
    }

    /// <summary>One file to read: as written if that exists, else by its wildcards.</summary>
    public static string ResolveOne(this PSCmdlet cmdlet, string path)
    {
        var literal = cmdlet.ResolveLiteral(path);
        return File.Exists(literal) || !WildcardPattern.ContainsWildcardCharacters(path) ? literal
            : cmdlet.ResolveExisting(path) is { Count: 1 } matches ? matches[0]
            : throw new UsbException(UsbError.InvalidData, $"'{path}' matches several files. Name one.");
    }

    /// <summary>Whether any text, taken as written, names a file that exists.</summary>
    public static bool IsFile(this PSCmdlet cmdlet, string text)
    {
        try
        {
            return File.Exists(cmdlet.ResolveLiteral(text));
        }
        catch (Exception notAPath) when (notAPath is UsbException or ArgumentException or NotSupportedException)
        {
            return false;
        }
    }

    private static T Resolve<T>(string path, Func<(T Result, ProviderInfo Provider)> resolve)
    {
        try
        {
            var (result, provider) = resolve();
            return provider.Name == "FileSystem"
                ? result
                : throw new UsbException(UsbError.InvalidData, $"'{path}' is on the {provider.Name} provider. Name a file.");
        }
        catch (Exception cause) when (cause is SessionStateException or WildcardPatternException)
        {
            throw new UsbException(UsbError.InvalidData,
                $"'{path}' was not found. Check the path, or use -LiteralPath if it holds [ or ].", cause);
        }
    }
}
