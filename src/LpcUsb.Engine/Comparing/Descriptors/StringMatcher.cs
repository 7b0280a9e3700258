namespace LpcUsb.Comparing;

/// <summary>Compares the strings of two sides, of which either may know a text, only guess its index, or lack it.</summary>
internal sealed class StringMatcher(Outcome outcome)
{
    private readonly Sides<DescriptorSide> sides = outcome.Sides;
    private readonly Sides<HashSet<byte>> usedIndices = new([], []);
    private readonly Sides<HashSet<string>> usedTexts = new([], []);

    /// <summary>Compares the strings that two fields refer to. True if they are known to be the same.</summary>
    public bool Compare(string path, Sides<byte> indices)
    {
        var texts = Sides.Of(side => Use(side, indices[side]));
        var isRefused = Sides.Of(side => sides[side].Input.RefusedStrings.Contains(indices[side]));
        if (isRefused.Reference && isRefused.Difference)
        {
            return false;
        }

        var lacking = Sides.Both.Where(side => texts[side] is null && !isRefused[side]).ToList();
        if (lacking.Count == 0 && texts.Reference == texts.Difference)
        {
            return true;
        }

        var doubtful = lacking.Count > 0 ? lacking : [.. Sides.Both.Where(side => IsInDoubt(side, indices[side], texts))];
        if (doubtful.Count == 0)
        {
            outcome.Add(path, texts.Reference, texts.Difference);
        }

        doubtful.ForEach(side => outcome.AddGap(side, path));
        return false;
    }

    /// <summary>Takes note of a string that belongs to something which only one side has.</summary>
    public string? Use(Side side, byte index)
    {
        var text = sides[side].Strings.TryGetValue(index, out var known) ? known : sides[side].GuessString(index);
        usedIndices[side].Add(index);
        if (text is not null)
        {
            usedTexts[side].Add(text);
        }

        return text;
    }

    /// <summary>The languages, and the strings that no field has led to.</summary>
    public void CompareRest()
    {
        CompareLanguages();
        var unused = Sides.Of(side => sides[side].Strings.Keys.Where(index => !usedIndices[side].Contains(index)).ToList());
        foreach (var index in unused.Reference.Union(unused.Difference).OrderBy(index => index))
        {
            Compare($"String {index}", new(index, index));
        }

        var loose = Sides.Of(side => sides[side].LooseStrings.Distinct()
            .Where(text => !usedTexts[side].Contains(text) && !sides[side.Other()].HasText(text)).ToList());
        if (sides.Reference.LooseStrings.Count > 0 && sides.Difference.LooseStrings.Count > 0
            && sides.Reference.IsImage == sides.Difference.IsImage)
        {
            outcome.HasCompared = true;
            for (var at = 0; at < Math.Max(loose.Reference.Count, loose.Difference.Count); at++)
            {
                outcome.Add("String", loose.Reference.ElementAtOrDefault(at), loose.Difference.ElementAtOrDefault(at));
            }

            return;
        }

        foreach (var side in Sides.Both)
        {
            loose[side].ForEach(text => outcome.AddGap(side.Other(), $"String \"{text}\""));
        }
    }

    // Tools trim a string, and print '?' for each character that their terminal lacks.
    private static bool MayBePrintOf(string printed, string text)
    {
        printed = printed.Trim();
        text = text.Trim();
        return printed.Length == text.Length
            && printed.Zip(text, (shown, own) => shown == own || (shown == '?' && own > '~')).All(fits => fits);
    }

    private bool IsInDoubt(Side side, byte index, Sides<string?> texts)
    {
        if (texts[side] is not { } own)
        {
            return false;
        }

        var other = texts[side.Other()];
        if (!sides[side].Strings.ContainsKey(index))
        {
            // A guess at the index is as good as sure if neither text is anywhere on the other side.
            return other is null || sides[side].HasText(other) || sides[side.Other()].HasText(own);
        }

        return sides[side].IsReport && other is not null && MayBePrintOf(own, other);
    }

    private void CompareLanguages()
    {
        const string path = "Languages";
        var lists = Sides.Of(side => sides[side].Languages?.ToString());
        if (lists.Reference == lists.Difference)
        {
            return;
        }

        if (lists.Reference is not null && lists.Difference is not null)
        {
            outcome.Add(path, lists.Reference, lists.Difference);
        }
        else
        {
            outcome.AddGap(lists.Reference is null ? Side.Reference : Side.Difference, path);
        }
    }
}
