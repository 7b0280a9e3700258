namespace LpcUsb.Descriptors;

/// <summary>
/// A descriptor with no class of its own, known or not. Read it by <see cref="Descriptor.Fields"/> or <see cref="Descriptor.GetValue"/>.
/// </summary>
public sealed class GeneralDescriptor : Descriptor
{
    internal GeneralDescriptor(DescriptorSource source, Layout layout)
        : base(source) => Layout = layout;

    public override string Name => Layout.Name;

    internal Layout Layout { get; }

    private protected override int OwnLength => Layout.HoldsChildren ? Layout.Size : ByteCount;

    private protected override void Describe(FieldReader fields) => Layout.Describe(fields);
}
