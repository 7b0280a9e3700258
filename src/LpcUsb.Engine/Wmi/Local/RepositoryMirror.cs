using System.Security.Cryptography;
using System.Text;

namespace LpcUsb.Wmi;

/// <summary>Keeps a read-only copy of a context's instances in a repository.</summary>
/// <remarks>Its caller sees to it that a repository has one mirror, used by one thread.</remarks>
internal sealed class RepositoryMirror(WmiContext context, CimRepository repository)
{
    private const string StateName = "Local";

    // Outlives the provider, to tell the next one what is compiled and where a crash may have left instances.
    private static readonly BlockSchema State = BlockSchema.ForData(
        "Lpc_Mirror",
        new Guid("5b0f6f0e-63a4-4c0b-9a55-0d8a3f6c21d7"),
        "The state of the copy in local WMI. Active is false once its provider has unregistered.",
        [
            new("Updated", ItemType.DateTime,
                "When the copy was last refreshed. An old time on an active copy means that its provider crashed."),
            new("SchemaHash", ItemType.String, "Identifies the MOF that was compiled."),
            new("Classes", ItemType.String, "The classes that were copied, between spaces."),
        ]);

    private readonly List<BlockSchema> classes = [.. context.Classes.Where(schema => !schema.IsEvent)];
    private readonly Dictionary<(string Class, string Name), BlockInstance> copied = [];
    private string schemaHash = "";

    /// <summary>Sweeps what an earlier provider left, and compiles the classes unless they are there already.</summary>
    public void Prepare(Action<string> compile)
    {
        var state = repository.List(State.Name).Take(1)
            .SelectMany(properties => properties)
            .ToLookup(pair => pair.Key, pair => pair.Value, StringComparer.OrdinalIgnoreCase);
        var earlier = state["Classes"].SelectMany(list => (list ?? "").Split([' '], StringSplitOptions.RemoveEmptyEntries));
        foreach (var className in earlier.Union(classes.Select(schema => schema.Name), StringComparer.OrdinalIgnoreCase))
        {
            foreach (var leftOver in repository.List(className))
            {
                repository.Delete(className, leftOver[BlockSchema.InstanceName.Name] ?? "");
            }
        }

        var mof = Mof.Write([State, .. classes.Select(ReadOnly)]);
        using var sha = SHA256.Create();
        schemaHash = Convert.ToBase64String(sha.ComputeHash(Encoding.ASCII.GetBytes(mof)));
        if (!state["SchemaHash"].Contains(schemaHash))
        {
            compile(mof);
        }

        WriteState(active: true, exists: state.Count > 0);
    }

    /// <summary>Writes only what has changed.</summary>
    /// <remarks>A device that fails to answer is taken out of the copy, so that no stale value passes for a fresh one.</remarks>
    public void Refresh(CallContext call)
    {
        var results = call.Await(Task.WhenAll(classes.Select(schema => context.QueryAsync(WqlQuery.All(schema), null, call.Cancellation))));
        var present = results.SelectMany(result => result.Instances).ToDictionary(instance => (instance.Schema.Name, instance.Name));
        Delete(copied.Keys.Except(present.Keys));
        foreach (var pair in present)
        {
            var exists = copied.TryGetValue(pair.Key, out var before);
            if (!exists || pair.Value.Schema.Items.Any(item => Text(before[item.Name]) != Text(pair.Value[item.Name])))
            {
                repository.Put(pair.Value, exists);
                copied[pair.Key] = pair.Value;
            }
        }

        WriteState(active: true, exists: true);
        foreach (var failure in results.SelectMany(result => result.Failures))
        {
            context.Warn($"An instance is missing from local WMI. {failure.Message}");
        }
    }

    public void Remove()
    {
        Delete(copied.Keys);
        WriteState(active: false, exists: true);
    }

    private static string? Text(object? value) => value is null ? null : ItemValues.Format(value);

    private static BlockSchema ReadOnly(BlockSchema schema) => BlockSchema.ForData(
        schema.Name,
        schema.Guid,
        schema.Description,
        schema.Items.Except([BlockSchema.InstanceName, BlockSchema.Active]).Select(item => item with { IsWritable = false }));

    private void Delete(IEnumerable<(string Class, string Name)> keys)
    {
        foreach (var key in keys.ToList())
        {
            repository.Delete(key.Class, key.Name);
            copied.Remove(key);
        }
    }

    private void WriteState(bool active, bool exists) => repository.Put(
        new BlockInstance(State, StateName)
        {
            ["Active"] = active,
            ["Updated"] = DateTime.UtcNow,
            ["SchemaHash"] = schemaHash,
            ["Classes"] = string.Join(" ", classes.Select(schema => schema.Name)),
        },
        exists);
}
