# Each report descriptor becomes a virtual device that answers with random reports. Its block must agree with ConvertFrom-LpcReport.
BeforeDiscovery {
    'Setup', 'Ups' | ForEach-Object { . "$PSScriptRoot/../support/$_.ps1" }
    $descriptors = @(@{ Name = 'a UPS'; Hex = $UpsDescriptor }) + @(
        Get-ChildItem "$Corpus/hid/*.bin" -ErrorAction Ignore |
            ForEach-Object { @{ Name = $_.BaseName; Hex = ConvertTo-Hex ([IO.File]::ReadAllBytes($_)) } }
    )
}
BeforeAll { 'Setup', 'Clones' | ForEach-Object { . "$PSScriptRoot/../support/$_.ps1" } }

Describe 'A block from HID' {
    AfterEach { Remove-LpcVirtualDevice -All }

    It 'has every value of <Name>' -ForEach $descriptors {
        $descriptor = ConvertFrom-LpcDescriptor $Hex -Type HidReport -WarningAction Ignore
        $device = New-Clone '03 81:int' -ReportDescriptor $Hex -WarningAction Ignore
        $random, $expected = [Random]::new(1), @{}
        foreach ($report in $descriptor.Reports | Where-Object Type -NE Output) {
            $bytes = [byte[]]::new($report.Length)
            $random.NextBytes($bytes)
            if ($report.Id) { $bytes = [byte[]](, $report.Id + $bytes) }
            $typeAndId = ([int]$report.Type -shl 8) + $report.Id
            $null = $device | Add-LpcVirtualResponse -Type Class -Request 1 -Value $typeAndId -Reply (, $bytes)
            $decoded = ConvertFrom-LpcReport $descriptor $bytes -Type $report.Type -WarningAction Ignore
            foreach ($field in $report.Fields | Where-Object { -not $_.IsPadding }) {
                $origin = "$($field.Name) of $($report.Type) report$($report.Id ? " $($report.Id)" : '')"
                $expected[$origin] = @{ Value = "$($decoded.($field.Name))"; Unit = "$($field.Unit)" }
            }
        }

        $block = New-LpcDataBlock Test_Hid -FromHid $descriptor
        $instance = Get-LpcDataBlock $device -DataBlock $block
        $schema = (Export-LpcWmiSchema -DataBlock $block) -replace '(?s).*class Test_Hid'
        $pattern = '(Units\("(?<unit>[^"]*)"\), )?Description\("(?<origins>[^"]* report[ \d]*)\.[^"]*"\)]\s+\w+ (?<name>\w+)'
        $seen = foreach ($property in [regex]::Matches($schema, $pattern)) {
            $name, $unit, $origins = $property.Groups['name', 'unit', 'origins'].Value
            $origins = @($origins -split ', and ')
            $origins

            # Where a device gives a value twice, the feature report counts, unless that has none.
            $wanted = $origins | ForEach-Object { $expected[$_].Value } | Where-Object { $_ } | Select-Object -Last 1
            "$name $($instance.$name) $unit" | Should -BeExactly "$name $wanted $($expected[$origins[0]].Unit)"
        }
        $seen | Sort-Object | Should -Be ($expected.Keys | Sort-Object)
    }
}
