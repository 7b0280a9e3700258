using System.Globalization;
using System.Reflection;
using System.Reflection.Emit;

namespace LpcUsb.Commands;

/// <summary>Makes a class with given properties. An object of it costs a fraction of a PSObject with as many note properties.</summary>
/// <remarks>
/// Both runtimes have the builders of Reflection.Emit, but netstandard2.0 does not declare them, so they are called by name.
/// </remarks>
internal static class PacketClasses
{
    public const int MostProperties = 4096;

    private const MethodAttributes Accessor = MethodAttributes.Public | MethodAttributes.SpecialName | MethodAttributes.HideBySig;
    private const BindingFlags Protected = BindingFlags.Instance | BindingFlags.NonPublic;

    private static readonly object Module = DefineModule();

    // A class cannot be unloaded, so layouts with the same names share one.
    private static readonly Dictionary<string, Packet> Prototypes = [];

    /// <summary>An empty object of the class, for <see cref="Packet.With"/>.</summary>
    public static Packet For(string[] members, (string Name, PacketDetail Detail)[] details)
    {
        if (members.Length > MostProperties)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"An object has at most {MostProperties} members, and this would have {members.Length}. "
                + "Leave -Flat out, or nest them in structures.");
        }

        var key = $"{string.Join(" ", members)};{string.Join(" ", details)}";
        lock (Prototypes)
        {
            if (!Prototypes.TryGetValue(key, out var prototype))
            {
                var name = $"{typeof(Packet).FullName}{Prototypes.Count + 1}";
                var type = Call(Module, "DefineType", name, TypeAttributes.Public | TypeAttributes.Sealed, typeof(Packet));
                foreach (var (added, _) in details.Where(added => added.Detail == PacketDetail.MessageName))
                {
                    AddProperty(type, added, (int)PacketDetail.MessageName);
                }

                for (var position = 0; position < members.Length; position++)
                {
                    AddProperty(type, members[position], position);
                }

                foreach (var (added, detail) in details.Where(added => added.Detail != PacketDetail.MessageName))
                {
                    AddProperty(type, added, (int)detail);
                }

                Prototypes[key] = prototype = (Packet)Activator.CreateInstance((Type)Call(type, "CreateType"));
                prototype.Names = members;
            }

            return prototype;
        }
    }

    private static object Call(object builder, string method, params object[] arguments) =>
        builder.GetType().InvokeMember(method, BindingFlags.InvokeMethod, null, builder, arguments, CultureInfo.InvariantCulture);

    private static object DefineModule()
    {
        var builders = Type.GetType("System.Reflection.Emit.AssemblyBuilder", throwOnError: true);
        var run = Enum.Parse(Type.GetType("System.Reflection.Emit.AssemblyBuilderAccess", throwOnError: true), "Run");
        var define = builders.GetMethod("DefineDynamicAssembly", [typeof(AssemblyName), run.GetType()]);
        return Call(define.Invoke(null, [new AssemblyName("LpcUsb.PacketClasses"), run]), "DefineDynamicModule", "Classes");
    }

    private static void AddProperty(object type, string name, int position)
    {
        var property = Call(type, "DefineProperty", name, PropertyAttributes.None, typeof(object), Type.EmptyTypes);
        var getter = Call(type, "DefineMethod", "get_" + name, Accessor, typeof(object), Type.EmptyTypes);
        Forward(getter, position, isSetter: false);
        Call(property, "SetGetMethod", getter);
        if (position >= 0)
        {
            var setter = Call(type, "DefineMethod", "set_" + name, Accessor, typeof(void), new[] { typeof(object) });
            Forward(setter, position, isSetter: true);
            Call(property, "SetSetMethod", setter);
        }
    }

    /// <summary>Gives an accessor the body "GetValue(position)" or "SetValue(position, value)".</summary>
    private static void Forward(object accessor, int position, bool isSetter)
    {
        var code = Call(accessor, "GetILGenerator");
        Call(code, "Emit", OpCodes.Ldarg_0);
        Call(code, "Emit", OpCodes.Ldc_I4, position);
        if (isSetter)
        {
            Call(code, "Emit", OpCodes.Ldarg_1);
        }

        Call(code, "Emit", OpCodes.Call, typeof(Packet).GetMethod(isSetter ? "SetValue" : "GetValue", Protected));
        Call(code, "Emit", OpCodes.Ret);
    }
}
