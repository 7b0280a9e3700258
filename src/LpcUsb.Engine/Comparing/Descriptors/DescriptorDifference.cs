namespace LpcUsb.Comparing;

/// <summary>A field or a string that two sets of descriptors have differently, or a descriptor that only one of them has.</summary>
public sealed class DescriptorDifference : ValueDifference
{
    internal DescriptorDifference(string path, string? referenceValue, string? differenceValue, string differenceSource)
        : base(path, referenceValue, differenceValue) => DifferenceSource = differenceSource;

    /// <summary>The device or the file that was compared with the reference.</summary>
    public string DifferenceSource { get; }
}
