using LpcUsb.Wmi;

namespace LpcUsb.Tests.Wmi;

/// <summary>A data block with no device behind it, which records its callbacks.</summary>
internal sealed class Oven(string name) : DataBlock(Class)
{
    public static readonly BlockSchema Class = BlockSchema.ForData(
        "Test_Oven",
        new Guid("00000000-0000-0000-0000-000000000001"),
        "An oven.",
        [
            new("Label", ItemType.String, "What it is called."),
            new("Temperature", ItemType.Real64, "How hot it is.") { Units = "Degrees C" },
            new("Target", ItemType.UInt16, "How hot it should be.") { IsWritable = true, Minimum = 50, Maximum = 300 },
            new("Fan", ItemType.Boolean, "Whether the fan runs.") { IsWritable = true },
            new("Started", ItemType.DateTime, "When it was lit."),
            new("Raw", ItemType.Bytes, "Its last report."),
        ],
        new DataMethod("Bake", "Bakes.", new DataItem("Minutes", ItemType.UInt8, "How long.") { Minimum = 1 }));

    public static readonly BlockSchema Bell = BlockSchema.ForEvent(
        "Test_Bell", new Guid("00000000-0000-0000-0000-000000000002"), "It rings.", [new("Number", ItemType.UInt32, "Which ring.")]);

    public Dictionary<string, object> Values { get; } =
        new() { ["Label"] = "Kitchen", ["Temperature"] = 21.5, ["Target"] = 180, ["Fan"] = false };

    public List<string> Calls { get; } = [];

    public Func<CancellationToken, Task> BeforeQuery { get; set; } = _ => Task.CompletedTask;

    public Func<ItemWrite, bool> Stalls { get; set; } = _ => false;

    public bool Expensive { get; init; }

    public override bool IsExpensive => Expensive;

    public static void Ring(WmiContext context, int number) =>
        context.Events.Post(Bell, () => new BlockInstance(Bell, "a") { ["Number"] = number, ["Timestamp"] = DateTime.UtcNow });

    public BlockInstance Snapshot()
    {
        var instance = new BlockInstance(Class, name);
        Values.ToList().ForEach(pair => instance[pair.Key] = pair.Value);
        return instance;
    }

    public override async Task<IReadOnlyList<BlockInstance>> QueryAsync(CancellationToken cancel)
    {
        await BeforeQuery(cancel);
        return [Snapshot()];
    }

    public override Task SetItemAsync(BlockInstance current, ItemWrite write, CancellationToken cancel)
    {
        Values[write.Item.Name] = Stalls(write) ? throw new UsbException(UsbError.Stall, "The oven stalled.") : write.Value;
        Calls.Add($"set {write.Item.Name}");
        return Task.CompletedTask;
    }

    public override Task ExecuteAsync(BlockInstance instance, DataMethod method, IReadOnlyList<object> arguments, CancellationToken cancel)
    {
        Calls.Add($"{method.Name} {arguments[0]}");
        return Task.CompletedTask;
    }

    public override void FunctionControl(BlockFunction function, bool enable) => Calls.Add($"{function} {enable}");
}

internal sealed class BellBlock() : DataBlock(Oven.Bell)
{
    public List<bool> Switches { get; } = [];

    public bool Broken { get; init; }

    public override void FunctionControl(BlockFunction function, bool enable) =>
        Switches.Add(Broken ? throw new UsbException(UsbError.Busy, "The bell is held.") : enable);
}

internal static class Eventually
{
    /// <summary>Far above what any step takes, so that only a hang reaches it.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    public static async Task True(Func<bool> condition)
    {
        using var patience = new CancellationTokenSource(Patience);
        while (!condition())
        {
            await Task.Delay(5, patience.Token);
        }
    }
}
