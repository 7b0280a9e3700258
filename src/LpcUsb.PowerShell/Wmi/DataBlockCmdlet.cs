using System.ComponentModel;
using LpcUsb.Devices;
using LpcUsb.Queries;
using LpcUsb.Wmi;

namespace LpcUsb.Commands;

/// <summary>A cmdlet that finds instances of data blocks in this process, and acts on each.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class DataBlockCmdlet : OptionalDeviceCmdlet
{
    private protected DataBlockCmdlet()
    {
    }

    /// <summary>
    /// The class, such as Lpc_Pipe. The default is the class of a piped instance, else those of -DataBlock, else every class.
    /// </summary>
    [Parameter(Position = 1)]
    [Alias("Name")]
    [ArgumentCompleter(typeof(ClassNameCompleter))]
    [ValidateNotNullOrEmpty]
    public string? ClassName { get; set; }

    /// <summary>Only the instance with this name, which may hold wildcards. The default is every instance.</summary>
    [Parameter]
    [SupportsWildcards]
    [ValidateNotNullOrEmpty]
    public string? InstanceName { get; set; }

    /// <summary>A WQL condition, such as "Endpoint = 0x81", as it follows WHERE in -Query. By default there is none.</summary>
    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? Filter { get; set; }

    /// <summary>
    /// A whole query in WQL, WMI's query language, in place of -ClassName and -Filter. It has a SELECT list, and may have WHERE with
    /// =, &lt;&gt;, !=, &lt;, &lt;=, &gt;, &gt;=, LIKE, IS [NOT] NULL, AND, OR, NOT and brackets. Case is ignored, numbers may be
    /// hex, and \ escapes a quote. Times are ISO 8601 or CIM's own form, and are compared to the microsecond unless yours is finer.
    /// As in SQL, a comparison with a null property selects nothing. NaN is neither less nor greater than anything. There are no
    /// associations and no __InstanceModificationEvent. A query has at most 16,384 characters, and 64 levels of brackets and NOT.
    /// </summary>
    [Parameter]
    [ValidateNotNullOrEmpty]
    public string? Query { get; set; }

    /// <summary>Newest first, so that the latest definition of a name is the one found.</summary>
    private static List<ProviderHost> Providers => [.. ModuleLifetime.Owned<WmiProvider>().Select(provider => provider.Host).Reverse()];

    internal static IEnumerable<BlockSchema> KnownClasses() => ClassesOf([], Providers);

    private protected sealed override void Process()
    {
        // Get-LpcDataBlock Lpc_Pipe, as one would write for Get-CimInstance.
        if (ClassName is null && !MyInvocation.ExpectingInput && Device is [{ BaseObject: string text }] &&
            ClassesOf(DataBlock, Providers).Any(schema => BlockSchema.SameName(schema.Name, text)))
        {
            ClassName = text;
            Device = [];
        }

        RequireDeviceForBlocks();
        if (Query is not null && (ClassName ?? Filter) is not null)
        {
            throw new UsbException(UsbError.InvalidData,
                "-Query names the class and the condition itself. Leave out -ClassName and -Filter.");
        }

        if (NamesDevices)
        {
            ForEachGivenDevice((device, instance) =>
            {
                WarnOfOtherModel(device);
                var own = Providers.Where(provider => provider.Publisher.GetDevices(Call).Any(entry => entry.Device == device));
                if (!Visit(device, Queries(own, instance), [.. DataBlock, .. instance?.Definitions ?? []]))
                {
                    OnNoMatch(device.Label);
                }
            });
            return;
        }

        var queries = Queries(Providers, null);
        var unmatched = true;
        var published = Providers.SelectMany(provider => provider.Publisher.GetDevices(Call), (_, entry) => entry.Device);
        foreach (var device in UsbHost.Find(new DeviceQuery(), Call).Union(published))
        {
            var matched = false;
            var succeeded = Attempt(device, () => matched = Visit(device, queries, DataBlock));
            unmatched &= succeeded && !matched;
        }

        if (unmatched)
        {
            OnNoMatch("any device");
        }
    }

    /// <summary>Acts on one instance, and returns the instance to output, if any.</summary>
    private protected abstract BlockInstance? Process(DeviceBlocks blocks, BlockInstance instance);

    private protected virtual void OnNoMatch(string device)
    {
    }

    /// <summary>Narrows the classes where none was named.</summary>
    private protected virtual IEnumerable<BlockSchema> Choose(IEnumerable<BlockSchema> classes) => classes;

    private static IEnumerable<BlockSchema> ClassesOf(DataBlockDefinition[] definitions, IEnumerable<ProviderHost> providers) =>
        DevicePublisher.ClassesWith(definitions).Concat(providers.SelectMany(provider => provider.Context.Classes))
            .GroupBy(schema => schema.Name, StringComparer.OrdinalIgnoreCase).Select(group => group.First());

    private static WqlQuery Narrow(WqlQuery query, string instanceName) =>
        query with { Condition = instance => instance.Name == instanceName & query.Condition(instance) };

    // A pipeline may bring all devices, for the blocks to choose from.
    private void WarnOfOtherModel(UsbDevice device)
    {
        if (!MyInvocation.ExpectingInput && DataBlock is [var first, ..] && !DataBlock.Any(block => block.Options.For.Takes(device)))
        {
            WriteWarning($"{first.ClassName} is for {first.Options.For}, so {device.Label} does not have it. Check -For.");
        }
    }

    private List<WqlQuery> Queries(IEnumerable<ProviderHost> providers, DataBlockInstance? given)
    {
        var known = ClassesOf([.. DataBlock, .. given?.Definitions ?? []], providers).ToList();
        var queries = Query is null ? OfClasses(known, given) : [WqlQuery.Parse(Query, name => BlockSchema.Find(known, name))];
        return [.. queries.Select(query => query.Schema == given?.Values.Schema ? Narrow(query, given.Values.Name) : query)];
    }

    private IEnumerable<WqlQuery> OfClasses(List<BlockSchema> known, DataBlockInstance? given)
    {
        var candidates = DataBlock.Length > 0 ? DataBlock.Select(definition => definition.Schema) : known.Where(schema => !schema.IsEvent);
        var classes = ClassName is not null ? [BlockSchema.Find(known, ClassName)]
            : given is not null ? [given.Values.Schema]
            : Choose(candidates).ToList();
        if (Filter is not null && classes.Count > 1)
        {
            throw new UsbException(UsbError.InvalidData, "-Filter needs one class to apply to. Name it with -ClassName.");
        }

        return classes.Select(schema => Filter is null ? WqlQuery.All(schema) : WqlQuery.Where(schema, Filter));
    }

    /// <summary>Whether any instance matched.</summary>
    private bool Visit(UsbDevice device, List<WqlQuery> queries, DataBlockDefinition[] definitions)
    {
        var pattern = new WildcardPattern(InstanceName ?? "*", WildcardOptions.IgnoreCase);
        var matched = false;
        foreach (var query in queries)
        {
            using var blocks = DeviceBlocks.Open(device, NamesDevices, query.Schema, definitions, Providers, Call);
            var instances = blocks?.Query(query, isOneOfMany: !NamesDevices, Call) ?? [];
            foreach (var instance in instances.Where(instance => pattern.IsMatch(instance.Name)))
            {
                matched = true;
                if (Process(blocks!, instance) is { } result)
                {
                    WriteObject(DataBlockInstance.Wrap(device, result, query.Items, definitions));
                }
            }
        }

        return matched;
    }
}
