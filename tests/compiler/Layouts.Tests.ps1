# LPCUSB_STRUCTURES sets how many structures each run generates, for a longer search.
BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/Structures.ps1"
    $count = $env:LPCUSB_STRUCTURES ? [int]$env:LPCUSB_STRUCTURES : 100

    # Says each way in which the layout of a structure differs from what gcc made of it.
    function Compare-Structure([hashtable] $Structure, [hashtable] $Constants, [hashtable] $Options) {
        $layout = New-LpcLayout $Structure.Source $Structure.Name @Options -ErrorAction Stop
        $bytes, $table = $Constants["value$($Structure.Seed)"], $Constants["facts$($Structure.Seed)"]
        $facts = for ($at = 0; $at -lt $table.Count; $at += 4) {
            [BitConverter]::ToInt32([byte[]]$table[$Options.ByteOrder -eq 'BigEndian' ? ($at + 3)..$at : $at..($at + 3)], 0)
        }
        $offsets = @{}
        foreach ($field in $layout.Fields) { $offsets[$field.Name] = $field.Offset }
        $ours = @($layout.Size) + $Structure.Values.Where{ $_.HasOffset }.ForEach{ $offsets[$_.Path] }
        if ("$ours" -ne "$facts") { return "the size and offsets are $ours, and gcc has $facts" }

        $nested, $flat, $given = (ConvertFrom-LpcPacket $layout $bytes), (ConvertFrom-LpcPacket $layout $bytes -Flat), @{}
        foreach ($value in $Structure.Values) {
            $given[$value.Path] = $value.Given ?? $value.Value
            $read = $nested
            foreach ($step in $value.Path -split '[.[\]]+' -ne '') {
                if ($step -match '^\d') { $read = $read[[int]$step] } else { $read = $read.$step }
            }
            foreach ($found in $read, $flat.($value.Path)) {
                if ($value.Value -is [byte[]] ? (ConvertTo-Hex $found) -ne (ConvertTo-Hex $value.Value) : $value.Value -cne $found) {
                    "$($value.Path) is read as $found, and is $($value.Value)"
                }
            }
        }
        foreach ($source in $given, $nested, $flat) {
            $built = ConvertTo-Hex (ConvertTo-LpcPacket $layout $source -ErrorAction Stop)
            if ($built -ne (ConvertTo-Hex $bytes)) { "it is built as $built, and gcc has $(ConvertTo-Hex $bytes)" }
        }
    }
}

Describe 'A layout' {
    It 'agrees with gcc for <Target> <Flags> on every size, offset and value, in both directions' -ForEach @(
        @{ Target = 'Arm'; First = 100000; Flags = '-fshort-enums'; Options = @{} }
        @{ Target = 'Arm'; First = 200000; Flags = '-fno-short-enums'; Options = @{ NoShortEnums = $true } }
        @{ Target = 'Arm'; First = 300000; Flags = '-fshort-enums', '-mbig-endian'; Options = @{ ByteOrder = 'BigEndian' } }
        @{ Target = 'Avr'; First = 400000; Flags = '-mmcu=atmega32u4'; Options = @{ Target = 'Avr' } }
        @{ Target = 'Avr'; First = 500000; Flags = '-mmcu=atmega32u4', '-fshort-enums'; Options = @{ Target = 'Avr'; ShortEnums = $true } }
    ) {
        $structures = foreach ($seed in $First..($First + $count - 1)) { New-Structure $seed $Compilers[$Target] }
        $constants = Invoke-Gcc $Compilers[$Target] ($structures.ForGcc -join "`n") $Flags $TestDrive
        $constants.Count | Should -Be (2 * $count)
        $differences = foreach ($structure in $structures) {
            Compare-Structure $structure $constants $Options | Select-Object -First 1 |
                ForEach-Object { "Seed $($structure.Seed): $_`n$($structure.Source)" }
        }
        $differences | Sort-Object Length | Select-Object -First 2 | Should -BeNullOrEmpty
    }
}
