# Seeded random structures, and what gcc for 32-bit ARM or for AVR makes of them.

$FixedIntegers = @{
    'uint8_t' = 8; 'int8_t' = -8; 'uint16_t' = 16; 'int16_t' = -16; 'uint32_t' = 32; 'int32_t' = -32; 'uint64_t' = 64; 'int64_t' = -64
    'signed char' = -8; 'unsigned char' = 8; 'short' = -16; 'unsigned short int' = 16
    'long' = -32; 'long unsigned' = 32; 'long long' = -64; 'unsigned long long' = 64; 'uint_least16_t' = 16; 'intmax_t' = -64
}

# Debian's gcc for ARM is for Linux, where uint_fast8_t has one byte, and not the four of arm-none-eabi-gcc.
$Compilers = @{
    Arm = @{
        Prefix = 'arm-linux-gnueabi'; PointerBits = $Compiler.PointerBits; Reals = 'float', 'double', 'long double'
        Integers = $FixedIntegers + @{ 'char' = 8; 'int' = -32; 'unsigned' = 32; 'size_t' = 32; 'int_fast16_t' = -32; 'uintptr_t' = 32 }
    }
    Avr = @{
        Prefix = 'avr'; PointerBits = 15; Reals = 'float', 'double'
        Integers = $FixedIntegers + @{ 'char' = -8; 'int' = -16; 'unsigned' = 16; 'size_t' = 16; 'uint_fast8_t' = 8; 'uintptr_t' = 16 }
    }
}

function Select-One([object[]] $From) { $From[$Random.Next($From.Count)] }

function Test-Chance([double] $Chance) { $Random.NextDouble() -lt $Chance }

function New-Name([string] $Prefix) { "$Prefix$(($Case.Names++))_$($Case.Number)" }

# Negative bits mean a signed number. Half of the values are an end of the range.
function New-Number([int] $Bits) {
    $count = [bigint]::Pow(2, [Math]::Abs($Bits))
    $any = [bigint]$Random.NextInt64() * 2 + $Random.Next(2)
    $value = (Select-One $any, $any, 0, ($count - 1)) % $count - ($Bits -lt 0 ? $count / 2 : 0)
    @{ Value = [decimal]$value; Literal = $value -lt 0 ? "(-$(-$value - 1)LL - 1)" : "${value}ULL" }
}

function New-Size([int] $Count) {
    $name = New-Name N
    switch ($Random.Next(5)) {
        0 { $Case.Lines.Add("#define $name(x) (((x) << 2) / 4)"); "$name($Count)" }
        1 { $Case.Lines.Add("enum { ${name}_before = $Count - 1, $name };"); $name }
        2 { "sizeof(uint16_t[$Count]) / sizeof(short)" }
        3 { "(-1 < 0u ? 9 : (uint8_t)(256 + $Count))" }
        4 { "$Count" }
    }
}

function New-Enumeration {
    $name = New-Name e
    $values = 0, (Select-One 1, 127, 128, 255, 256, 32768, 65535, 65536, 4294967295), (Select-One 1, 2, -1, -128, -129, -40000)
    $packed = (Test-Chance 0.2) ? '__attribute__((packed))' : ''
    $Case.Lines.Add("typedef enum $packed { ${name}_0, ${name}_1 = $($values[1]), ${name}_2 = $($values[2]) } $name;")
    @{ Text = $name; Kind = 'enum'; Values = $values }
}

function New-Type([int] $Depth) {
    $roll = $Random.Next(100)
    if ($roll -lt 18 -and $Depth -lt 3) { return New-Record ($Depth + 1) }
    if ($roll -lt 26) { return New-Enumeration }
    if ($roll -lt 34) { return @{ Text = (Select-One $Compiler.Reals); Kind = 'real' } }
    if ($roll -lt 38) { return @{ Text = 'bool'; Kind = 'bool' } }
    if ($roll -lt 41) { return @{ Text = 'void *'; Kind = 'integer'; Bits = $Compiler.PointerBits; Cast = '(void *)(unsigned)' } }
    $text = Select-One $IntegerNames
    $type = @{ Text = $text; Kind = 'integer'; Bits = $Integers[$text]; IsByte = $Integers[$text] -eq 8; IsChar = $text -eq 'char' }
    if ($roll -lt 52) {
        $type.Text = New-Name t
        $type.IsAligned = Test-Chance 0.3
        $Case.Lines.Add("typedef $text $($type.Text) $($type.IsAligned ? "__attribute__((aligned($(Select-One 1, 2, 4, 8))))" : '');")
    }
    $type
}

function New-Member([int] $Depth) {
    $name = New-Name m
    $attribute = (Test-Chance 0.08) ? '__attribute__((packed))' : ''
    if (Test-Chance 0.06) { $attribute += " __attribute__((aligned($(Select-One 1, 2, 4, 8, 16))))" }
    if (Test-Chance 0.35) {
        $text = Select-One $IntegerNames
        $most = [Math]::Abs($Integers[$text])
        $width = $Random.Next(1, 1 + (Select-One $most, 7))
        if (Test-Chance 0.2) { return @{ Text = "$text : $(Select-One 0, $width);" } }
        $type = @{ Kind = 'integer'; Bits = [Math]::Sign($Integers[$text]) * $width; IsBitField = $true }
        return @{ Text = "$text $name : $width $attribute;"; Name = $name; Type = $type }
    }
    if ($Depth -lt 3 -and (Test-Chance 0.06)) {
        $type = New-Record ($Depth + 1) -Nameless
        return @{ Text = "$($type.Text);"; Name = ''; Type = $type }
    }
    $type = New-Type $Depth
    $text, $sizes = $type.Text, ''
    while (-not $type.IsAligned -and $sizes.Length -lt 30 -and (Test-Chance 0.2)) {
        $type = @{ Kind = 'array'; Element = $type; Count = $Random.Next(1, 4) }
        $sizes = "[$(New-Size $type.Count)]$sizes"
    }
    @{ Text = "$text $name$sizes $attribute;"; Name = $name; Type = $type }
}

# <~gcc~|~ours~> is one thing in two spellings: gcc compiles the first, and New-LpcLayout reads the second.
function New-Record([int] $Depth, [switch] $Nameless) {
    $keyword = (Test-Chance 0.2) ? 'union' : 'struct'
    $members = @(do { New-Member $Depth } while (Test-Chance (0.85 - 0.15 * $Depth)))
    if (-not ($members | Where-Object Type)) { return New-Record $Depth -Nameless:$Nameless }
    $body = "{`n  $($members.Text -join "`n  ")`n}"
    $text = switch ($Random.Next(12)) {
        0 { "$keyword __attribute__((packed)) $body" }
        1 { "$keyword $body __attribute__((__packed__))" }
        2 { "<~$keyword __attribute__((packed))~|~__packed $keyword~> $body" }
        3 { "$keyword $body __attribute__((aligned($(Select-One 2, 8, 16))))" }
        4 { "$keyword $body __attribute__((packed, aligned(2)))" }
        default { "$keyword $body" }
    }
    if (-not $Nameless) {
        $name, $pack = (New-Name s), (Select-One 1, 2, 4, 8)
        $Case.Lines.Add($(switch ($Random.Next(10)) {
                    0 { "#pragma pack(push, $pack)`ntypedef $text $name;`n#pragma pack(pop)" }
                    1 { "_Pragma(`"pack($pack)`") typedef $text $name;`n#pragma pack()" }
                    2 { "#pragma <~pack(push)~|~push~>`n#pragma pack($pack)`ntypedef $text $name;`n#pragma <~pack(pop)~|~pop~>" }
                    default { "typedef $text $name;" }
                }))
        $text = $name
    }
    @{ Text = $text; Kind = $keyword; Members = @($members | Where-Object Type) }
}

# A value for each single thing in the type; in a union, for one member.
function New-Value([hashtable] $Type, [string] $Path) {
    $value = switch ($Type.Kind) {
        { $_ -in 'struct', 'union' } {
            $members = $_ -eq 'union' ? (Select-One $Type.Members) : $Type.Members
            return $members | ForEach-Object { New-Value $_.Type ($_.Name ? "$Path.$($_.Name)" : $Path) }
        }
        'array' {
            if ($Type.Element.IsChar) {
                $text = 'xyz'.Substring($Random.Next(3 - $Type.Count, 4))
                @{ Value = $text; Literal = "`"$text`"" }
            }
            elseif ($Type.Element.IsByte) {
                $bytes = [byte[]]::new($Type.Count)
                $Random.NextBytes($bytes)
                @{ Value = $bytes; Literal = "{ $($bytes -join ', ') }" }
            }
            else { return 0..($Type.Count - 1) | ForEach-Object { New-Value $Type.Element "$Path[$_]" } }
        }
        'enum' {
            $index = $Random.Next(3)
            @{ Value = $Type.Values[$index]; Given = "$($Type.Text)_$index"; Literal = "$($Type.Text)_$index" }
        }
        'real' {
            $real = $Random.Next(-100000, 100000) / 64.0
            @{ Value = $real; Literal = $real.ToString([cultureinfo]::InvariantCulture) }
        }
        'bool' { $flag = Test-Chance 0.5; @{ Value = $flag; Literal = [int]$flag } }
        'integer' { New-Number $Type.Bits }
    }
    $value + @{ Path = $Path.TrimStart('.'); Cast = $Type.Cast; HasOffset = -not $Type.IsBitField -and $Path -notmatch '\[[1-9]|\]$' }
}

function New-Structure([int] $Seed, [hashtable] $Compiler) {
    $Integers = $Compiler.Integers
    $IntegerNames = $Integers.Keys | Sort-Object
    $Random = [Random]::new($Seed)
    $Case = @{ Number = $Seed; Names = 0; Lines = [Collections.Generic.List[string]]::new() }
    $type = New-Record 0
    $values = @(New-Value $type '')
    $source = $Case.Lines -join "`n"
    $facts = @("sizeof($($type.Text))") + $values.Where{ $_.HasOffset }.ForEach{ "__builtin_offsetof($($type.Text), $($_.Path))" }
    @{
        Seed = $Seed; Name = $type.Text; Values = $values; Source = $source -replace '<~.*?~\|~(.*?)~>', '$1'
        ForGcc = ($source -replace '<~(.*?)~\|~.*?~>', '$1') + "`nconst uint32_t facts$Seed[] = { $($facts -join ', ') };`n" +
            "const $($type.Text) value$Seed = { $($values.ForEach{ ".$($_.Path) = $($_.Cast)$($_.Literal)" } -join ', ') };"
    }
}

# Compiles C, and returns the bytes of each constant by its name.
function Invoke-Gcc([hashtable] $Compiler, [string] $Source, [string[]] $Option, [string] $Folder) {
    Set-Content "$Folder/all.c" "#include <stdint.h>`n#include <stdbool.h>`n#include <stddef.h>`n$Source"
    $prefix = $Compiler.Prefix
    Invoke-Native "$prefix-gcc" -c -w -ffreestanding -fno-pic -Wno-packed-bitfield-compat @Option "$Folder/all.c" -o "$Folder/all.o"
    Invoke-Native "$prefix-objcopy" --output-target binary --only-section .rodata "$Folder/all.o" "$Folder/all.bin"
    $image, $constants = [IO.File]::ReadAllBytes("$Folder/all.bin"), @{}
    foreach ($line in (Invoke-Native "$prefix-nm" --print-size --radix d "$Folder/all.o") -match ' R ') {
        $offset, $size, $null, $name = -split $line
        $constants[$name] = [byte[]]$image[[int]$offset..([int]$offset + [int]$size - 1)]
    }
    $constants
}
