using System.Net;

namespace LpcUsb.Wmi;

/// <summary>Publishes a context's numbers for Prometheus: the devices, their pipes' counters, and the user's blocks.</summary>
internal sealed class MetricsService
{
    // One that takes longer is left out, so that it delays no other. A polled block answers at once.
    public const int PatienceMilliseconds = 600;

    private const string Milliseconds = "Milliseconds";

    private static readonly DateTime Epoch = new(1970, 1, 1, 0, 0, 0, DateTimeKind.Utc);

    private static readonly string[] DeviceLabels =
        ["Id", "VidPid", "Name", "Manufacturer", "SerialNumber", "Classes", "Drivers", "Speed", "Transport"];

    private readonly WmiContext context;
    private readonly bool isOn;
    private readonly MetricNames names = new();
    private readonly List<(BlockSchema Schema, List<Metric> Metrics)> classes = [];
    private readonly string lostLines;

    public MetricsService(WmiContext context, IReadOnlyList<DataBlockDefinition> definitions, bool isOn)
    {
        this.context = context;
        this.isOn = isOn;
        lostLines = names.Take("Log", "LostLines", "_total");
        var info = new Metric(names.Take("Device", "", "_info"), "A device that is plugged in.", _ => 1) { HasDeviceLabels = true };
        classes.Add((DeviceBlock.Class, [info, .. NumbersOf(DeviceBlock.Class, "VendorId", "ProductId")]));
        classes.Add((PipeStatisticsBlock.Class, [.. NumbersOf(PipeStatisticsBlock.Class, PipeBlock.Endpoint.Name)]));
        foreach (var definition in definitions)
        {
            var name = definition.ClassName;
            classes.Add((definition.Schema,
            [
                new(names.Take(name, "Active"), $"Whether {name} has fresh values.", instance => instance.IsActive),
                new(names.Take(name, "Timestamp", "_seconds"), $"When {name} was read.",
                    instance => ((DateTime?)instance[definition.ReadAt.Name] - Epoch)?.TotalSeconds),
                .. NumbersOf(definition.Schema),
            ]));
        }
    }

    public async Task<HttpResponse> HandleAsync(HttpRequest request, CancellationToken closed)
    {
        if (!request.IsAuthenticated || !isOn)
        {
            return request.IsAuthenticated
                ? HttpResponse.Text(HttpStatusCode.NotFound, "This provider serves no metrics. Register it with -Metrics.")
                : HttpResponse.Unauthorized;
        }

        // A reading that is late goes on, and shows the next scrape whether its device is silent.
        var queries = classes.ConvertAll(one => WqlQuery.All(one.Schema));
        var asked = queries.ConvertAll(query => context.BeginQuery(query, null, isOneOfMany: true, CancellationToken.None));
        await Task.WhenAll(asked.SelectMany(parts => parts.Select(part => part.Result))).EndsWithin(PatienceMilliseconds, closed);
        var text = new MetricsText();
        for (var index = 0; index < classes.Count; index++)
        {
            var (schema, metrics) = classes[index];
            var instances = asked[index].SelectMany(query => InstancesOf(schema, query.DeviceName, query.Result)).ToList();
            var rows = instances.ConvertAll(instance => (Instance: instance, Labels: LabelsOf(instance, withDevice: false)));
            foreach (var metric in metrics)
            {
                text.Add(metric.Name, metric.Help, rows.SelectMany(row => metric.SamplesOf(row.Instance, row.Labels)));
            }
        }

        text.Add(lostLines, "Lines that could not be written to the log.", [("", context.Log?.Lost)]);
        return new(HttpStatusCode.OK, MetricsText.MediaType, text.ToBytes());
    }

    // A device that has not answered shows as one with no fresh values.
    private IReadOnlyList<BlockInstance> InstancesOf(BlockSchema schema, string deviceName, Task<QueryResult> query)
    {
        var result = query.Status == TaskStatus.RanToCompletion ? query.Result : null;
        if (result is { Failures: [] })
        {
            return result.Instances;
        }

        var reason = result?.Failures[0].Message ?? $"It took over {PatienceMilliseconds} ms; give a slow block a -PollInterval.";
        context.Warn($"{schema.Name} of {deviceName} was left out of the metrics. {reason}");
        return [new BlockInstance(schema, deviceName) { [BlockSchema.Active.Name] = false }];
    }

    // Prometheus keeps the label "instance" for itself.
    private static string LabelsOf(BlockInstance instance, bool withDevice)
    {
        var parts = instance.Name.Split('/');
        var more = (withDevice ? DeviceLabels : []).Select(item => (string.Join("_", MetricNames.WordsOf(item)), instance[item] as string));
        return MetricsText.Labels([("device", parts[0]), ("endpoint", parts.ElementAtOrDefault(1)), .. more]);
    }

    private IEnumerable<Metric> NumbersOf(BlockSchema schema, params string[] leftOut)
    {
        var isStatistics = schema == PipeStatisticsBlock.Class;
        var numbers = schema.Items.Where(item => item.Type.IsInteger || item.Type.IsReal || item.Type == ItemType.Boolean);
        foreach (var item in numbers.Where(item => item != BlockSchema.Active && !leftOut.Contains(item.Name)))
        {
            object? Fresh(BlockInstance instance) => instance.IsActive ? instance[item.Name] : null;

            var help = $"{schema.Name}.{item.Name}. {item.Description}".TrimEnd();
            if (isStatistics && item.Type.IsReal)
            {
                var name = names.Take(schema.Name, item.Name.Replace(Milliseconds, ""), "_seconds");
                yield return new(name, help, instance => (double?)Fresh(instance) / 1000);
            }
            else
            {
                var name = names.Take(schema.Name, item.Name, isStatistics ? "_total" : "");
                yield return new(name, item.Units is null ? help : $"{help} In {item.Units}.", Fresh);
            }
        }
    }

    private sealed record Metric(string Name, string Help, Func<BlockInstance, object?> ValueOf)
    {
        public bool HasDeviceLabels { get; init; }

        public IEnumerable<(string Labels, object? Value)> SamplesOf(BlockInstance instance, string labels) => ValueOf(instance) switch
        {
            object?[] list => list.Select((value, index) => ($"{labels},index=\"{index}\"", value)),
            var value => [(HasDeviceLabels ? LabelsOf(instance, withDevice: true) : labels, value)],
        };
    }
}
