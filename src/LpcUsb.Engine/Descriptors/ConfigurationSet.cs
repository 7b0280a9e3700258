namespace LpcUsb.Descriptors;

/// <summary>The root of a tree that has configurations but no device descriptor, so that scripts read both kinds alike.</summary>
public sealed class ConfigurationSet : Descriptor
{
    internal ConfigurationSet(DescriptorSource source)
        : base(source)
    {
    }

    public override string Name => "Configurations";

    public IReadOnlyList<ConfigurationDescriptor> Configurations => field ??= ChildrenOf<ConfigurationDescriptor>();

    /// <summary>The alternate settings of all the configurations, of which there is usually one.</summary>
    public IReadOnlyList<InterfaceDescriptor> Interfaces =>
        field ??= Configurations.SelectMany(configuration => configuration.Interfaces).ToList().AsReadOnly();

    private protected override int OwnLength => 0;

    private protected override void Describe(FieldReader fields)
    {
    }
}
